"""Installs of the committed HEAD, outside the checkout. `make test-install` runs these."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from devtools.footprint.inputs import ROOT, compile_own

JUNIT = Path("/usr/share/java/junit.jar")
FAILS_ON_THE_PRODUCER = """#!/bin/sh
case "$*" in *__native*) echo "out of memory" >&2; exit 1;; esac
exec gcc "$@"
"""


def run(*command: object, cwd: Path, **variables: str) -> str:
    """Run a command that knows nothing of the checkout, and return its output."""
    ours = ("PYTHONPATH", "STACKPROOF_")
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(ours)}
    env = inherited | {"STACKPROOF_CACHE": str(cwd / "cache")} | variables
    return subprocess.check_output([str(part) for part in command], cwd=cwd, env=env, text=True)


def install(requirement: object, folder: Path, **variables: str) -> Path:
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    pip = [folder / "venv/bin/python", "-m", "pip", "--disable-pip-version-check"]
    run(*pip, "install", "--quiet", requirement, cwd=folder, **variables)
    return folder / "venv/bin"


def clone(origin: Path, folder: Path) -> Path:
    run("git", "clone", "--quiet", origin, "clone", cwd=folder)
    return folder / "clone"


@pytest.fixture(scope="module")
def head(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """One state of the repository for every install, whatever is committed meanwhile."""
    return clone(ROOT, tmp_path_factory.mktemp("head"))


@pytest.fixture(scope="module")
def from_wheel(head: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """`build` makes the sdist, and then the wheel from it."""
    folder = tmp_path_factory.mktemp("wheel")
    source = clone(head, folder)
    run(sys.executable, "-m", "build", "-o", "dist", source, cwd=folder, STACKPROOF_PURE="0")
    shutil.rmtree(source)
    (wheel,) = folder.glob("dist/*.whl")
    return install(wheel, folder)


@pytest.fixture(scope="module")
def from_git(head: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    return install(f"git+{head.as_uri()}", tmp_path_factory.mktemp("git"))


@pytest.fixture(scope="module")
def fallen_back(head: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Installed with a C compiler that manages the checker, but not mypyc's output."""
    folder = tmp_path_factory.mktemp("fallback")
    (folder / "cc").write_text(FAILS_ON_THE_PRODUCER)
    (folder / "cc").chmod(0o755)
    source = clone(head, folder)
    scripts = install(source, folder, CC=str(folder / "cc"))
    shutil.rmtree(source)
    return scripts


@pytest.fixture(scope="module")
def example(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return compile_own({}, tmp_path_factory.mktemp("example"))["example"]


@pytest.mark.parametrize("kind", ["from_wheel", "from_git", "fallen_back"])
def test_commands_run(
    kind: str, example: Path, tmp_path: Path, request: pytest.FixtureRequest
) -> None:
    scripts = request.getfixturevalue(kind)
    for line in (["preverify", example, "-o", "out"], ["check", "out"], ["device", "out"]):
        report = json.loads(run(scripts / "stackproof", *line, "--json", cwd=tmp_path))
        assert (report["verdict"], report["interfaces"]) == ("accepted", "proved")
    assert report["instructions"] > report["code_bytes"]
    run(scripts / "preverify", "-d", "sun", example, cwd=tmp_path)
    run(scripts / "stackproof", "check", "sun", cwd=tmp_path)

    where = "import stackproof.passes.certify as module; print(module.__file__)"
    module = Path(run(scripts / "python", "-c", where, cwd=tmp_path).strip())
    assert module.is_relative_to(scripts.parent)
    assert module.suffix == (".py" if kind == "fallen_back" else ".so")


def test_install_has_every_file_of_the_packages(head: Path, from_wheel: Path) -> None:
    (site,) = from_wheel.parent.glob("lib/*/site-packages")
    listed = ("producer", "python_bindings/stackproof_checker")
    names = run("git", "ls-tree", "-r", "--name-only", "HEAD", *listed, cwd=head).splitlines()
    assert [name for name in names if not (site / name.partition("/")[2]).exists()] == []


def test_compiled_producer_gives_the_same_bytes(
    from_wheel: Path, fallen_back: Path, example: Path, cases: Path, tmp_path: Path
) -> None:
    corpus = Path(os.environ.get("CORPUS", tmp_path)).absolute()
    sources = [example, JUNIT, *sorted((cases / "infer").iterdir()), *sorted(corpus.glob("*.jar"))]
    script = Path(__file__).with_name("digests.py")
    compiled, pure = (
        run(scripts / "python", script, *sources, cwd=tmp_path).splitlines()
        for scripts in (from_wheel, fallen_back)
    )
    assert compiled == pure
    assert {line.split()[-2] for line in pure} >= {"accepted", "rejected"}
