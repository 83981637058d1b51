"""What lowering refuses, and what it leaves as a finding, each with its source line."""

import re
import shutil

import pytest

import stackproof
from lower import kit

CASES = {
    case[0]: case[1:]
    for case in re.findall(
        r"^== (\w+)(?:: ([\w-]+): ([^\n]*))?\n(.*?)(?=^==|\Z)",
        (kit.HERE / "findings.txt").read_text(),
        re.M | re.S,
    )
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    work = tmp_path_factory.mktemp("findings")
    for name, (_, _, body) in CASES.items():
        (work / f"{name}.java").write_text(f"package {name}; class Case {{ {body} }}")
    assert kit.Compiler(17).compile(sorted(work.glob("*.java")), work / "classes") is None
    return work / "classes"


@pytest.mark.parametrize("name", CASES)
def test_case(name, compiled, tmp_path):
    rule, words, body = CASES[name]
    shutil.copytree(compiled / name, tmp_path / "in" / name)
    result = stackproof.preverify(tmp_path / "in", tmp_path / "out", platform=kit.CLDC_1_1)
    lines = [number for number, line in enumerate(body.splitlines(), 1) if line.endswith("//")]
    assert [(each.rule, each.line) for each in result.findings] == [(rule, n) for n in lines]
    for finding in result.findings:
        assert words in finding.message
        assert finding.remedy
        assert finding.file.startswith(str(tmp_path / "in" / name))
    assert (tmp_path / "out").exists() == (rule != "cannot-lower")
