"""A scratch project, and the command line to run on it."""

import shlex
from pathlib import Path

import pytest

from ship.kit import APP, MANIFEST
from stackproof.cli import launch
from support.asm import assemble
from support.cases import write_classes


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The current folder, with `classes`, `res` and `MANIFEST.MF`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STACKPROOF_KEY_PASSWORD", raising=False)
    write_classes(Path("classes"), assemble(APP))
    Path("res/levels").mkdir(parents=True)
    Path("res/levels/1.txt").write_text("wall " * 50)
    Path("MANIFEST.MF").write_text(MANIFEST)
    return tmp_path


@pytest.fixture
def run(capsys):
    """Runs the arguments of `stackproof`, and gives the exit status and all that was printed."""

    def run(line):
        code = launch.run(shlex.split(line))
        return code, "".join(capsys.readouterr())

    return run
