"""The pages on warnings and platforms: their commands run, and no rule is left out."""

import re
import shlex
from pathlib import Path

import pytest

import stackproof
from lint.kit import MIDLET, jar, manifest, write
from stackproof.cli.launch import run

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["warnings", "platforms"])
def test_the_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "game.jar", jar(f"class M extends {MIDLET}", files=manifest()))
    write(tmp_path / "vendor.jar", jar("class com/vendor/Light"))
    commands = re.findall(r"(?m)^stackproof (.*-.*)$", (ROOT / f"docs/{page}.md").read_text())
    assert commands
    assert [run(shlex.split(each, comments=True)) for each in commands] == [0] * len(commands)


def test_every_rule_for_phones_is_listed():
    sources = "".join(file.read_text() for file in (ROOT / "producer/stackproof/lint").glob("*.py"))
    listed = re.findall(r"`(phone-[a-z-]+)`", (ROOT / "docs/warnings.md").read_text())
    assert set(listed) == set(re.findall(r'"(phone-[a-z-]+)"', sources))


def test_the_remedy_for_an_unknown_profile_works():
    data = jar(f"class M extends {MIDLET}", files=manifest("M", "MEEP-8.0"))
    (finding,) = stackproof.check(data).findings
    assert stackproof.check(data, allow=finding.remedy.split()[-1], strict=True).findings == []
