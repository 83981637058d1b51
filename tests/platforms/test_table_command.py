"""`stackproof platform-table`: what it writes is compiled, run and given to the checker."""

import subprocess
from pathlib import Path

import pytest

import stackproof_checker
from lint.kit import ROOT, data_of, jar, write
from stackproof.classfile.info import ACC_FINAL, ACC_PUBLIC
from stackproof.classfile.model import new_class
from stackproof.cli.launch import run

HEADER = Path(__file__).parents[2] / "checker_c" / "stackproof.h"
MAIN = """
#include <stdio.h>
#include "table.c"
int main(void) { return fwrite(rom, 1, rom_size, stdout) != rom_size; }
"""


def compile_table(folder: Path, header: str) -> subprocess.CompletedProcess[str]:
    (folder / "stackproof.h").write_text(header)
    (folder / "main.c").write_text(MAIN)
    command = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def table_of(folder: Path, *arguments: str) -> bytes:
    assert run(["platform-table", *arguments, "--symbol", "rom", "-o", f"{folder}/table.c"]) == 0
    assert compile_table(folder, HEADER.read_text()).stderr == ""
    return subprocess.run([folder / "main"], capture_output=True, check=True).stdout


def faults(superclass: str, table: bytes) -> list[str]:
    suite = new_class("A", superclass).to_bytes()
    return [note.rule for note in stackproof_checker.check([suite], table).faults]


def test_default_is_cldc_and_midp(tmp_path: Path) -> None:
    table = table_of(tmp_path)
    assert faults("javax/microedition/lcdui/Canvas", table) == []
    assert faults("javax/microedition/lcdui/Font", table) == ["final-class"]
    assert b"bluetooth" not in table


def test_jars_stand_alone_and_their_names_stay_text(tmp_path: Path) -> None:
    odd = 'a*/"??/\n#error'
    api = jar(ROOT, new_class(odd, flags=ACC_PUBLIC | ACC_FINAL), "class B extends Gone")
    table = table_of(tmp_path, write(tmp_path / "??\\\n#error é*", api), "-cp", str(tmp_path))
    assert faults(odd, table) == ["final-class"]
    assert b"microedition" not in table


def test_other_checker_version_does_not_compile(tmp_path: Path) -> None:
    table_of(tmp_path, "--platform", "cldc1.0")
    header = HEADER.read_text().replace("PLATFORM_VERSION 1", "PLATFORM_VERSION 2")
    assert "another version of the table" in compile_table(tmp_path, header).stderr


def test_absent_supertype_is_named(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    assert run(["platform-table", write(tmp_path / "api.jar", jar("class A"))]) == 0
    out, err = capsys.readouterr()
    assert "const uint8_t stackproof_platform[] = {" in out
    assert "java/lang/Object is in none of the APIs" in err


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["gone.jar"], 2, "gone.jar is unusable"),
        (["cut.jar"], 1, "truncated"),
        (["empty.jar"], 2, "hold no class"),
        (["--symbol", "a[];int b"], 2, "cannot name a C array"),
        (["--symbol", "int"], 2, "cannot name a C array"),
        (["--platform", "midp9"], 2, "no platform"),
        (["api.jar", "-o", "api.jar"], 2, "one of the APIs"),
    ],
)
def test_bad_request_writes_nothing(
    arguments: list[str],
    code: int,
    cause: str,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
) -> None:
    monkeypatch.chdir(tmp_path)
    files = {"api.jar": jar("class A"), "empty.jar": jar()}
    files["cut.jar"] = jar(files={"A.class": data_of("class A")[:-1]})
    for name, data in files.items():
        write(tmp_path / name, data)
    assert run(["platform-table", "-o", "table.c", *arguments]) == code
    assert cause in capsys.readouterr().err
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == files
