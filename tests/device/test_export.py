"""`stackproof export-checker`, and the compilers and cores that its files are promised to suit."""

from __future__ import annotations

import random
import re
import struct
import subprocess
from pathlib import Path

import pytest

import stackproof
import stackproof_checker
from stackproof.cli import launch
from stackproof.options import Options
from stackproof.pipeline.suite import open_suite
from stackproof_checker import RULES
from support.cases import listed

FILES = ["CMakeLists.txt", "stackproof.c", "stackproof.h"]
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
MOST_AVR_SUITE_BYTES, AVR_BATCH_BYTES = 12_000, 60_000


def run(folder: Path, *command: object) -> str:
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def exported(tmp_path: Path) -> Path:
    assert launch.run(["export-checker", "-o", str(tmp_path / "vendor/stackproof")]) == 0
    return tmp_path / "vendor/stackproof"


def every_option(exported: Path) -> list[str]:
    names = re.findall(r"option\((\w+)", (exported / "CMakeLists.txt").read_text())
    assert len(names) > 10
    return [f"-D{name}=1" for name in names]


def test_only_an_earlier_export_is_replaced(
    exported: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    assert sorted(path.name for path in exported.iterdir()) == FILES
    assert launch.run(["export-checker", "-o", str(exported)]) == 0
    (exported / "stackproof.c").unlink()
    (exported / "CMakeLists.txt").write_text("project(my_vm)")
    assert launch.run(["export-checker", "-o", str(exported)]) == 2
    assert "CMakeLists.txt exists, and is not from an earlier export" in capsys.readouterr().err
    assert (exported / "CMakeLists.txt").read_text() == "project(my_vm)"
    assert not (exported / "stackproof.c").exists()


@pytest.mark.parametrize(
    "compiler", ["gcc -std=c99", "clang -std=c99", "g++ -x c++ -std=c++11", "clang++ -x c++"]
)
def test_source_is_both_c99_and_cpp(exported: Path, compiler: str) -> None:
    for options in ([], every_option(exported)):
        run(exported, *compiler.split(), *STRICT, *options, "-fsyntax-only", "stackproof.c")


@pytest.mark.parametrize(
    "compiler",
    [
        "riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32 -Os",
        "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -Os",
    ],
)
def test_every_option_links_with_no_libc(exported: Path, compiler: str) -> None:
    flags = ["-std=c99", *STRICT, "-ffreestanding", "-nostdlib", "-Wl,-e,stackproof_begin"]
    run(exported, *compiler.split(), *flags, *every_option(exported), "stackproof.c", "-lgcc")
    assert (exported / "a.out").stat().st_size > 10_000


def test_cmake_builds_it_into_a_cpp_program(exported: Path, tmp_path: Path) -> None:
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(vm CXX)\n"
        "add_subdirectory(vendor/stackproof)\nadd_executable(vm vm.cpp)\n"
        "target_link_libraries(vm stackproof)\n"
    )
    (tmp_path / "vm.cpp").write_text(
        '#include "stackproof.h"\n'
        'static_assert(STACKPROOF_COMPACT && STACKPROOF_STACKMAP && !STACKPROOF_SPARSE, "");\n'
        "int main() { return stackproof_finish(nullptr) != STACKPROOF_REJECTED; }\n"
    )
    run(tmp_path, "cmake", "-B", "out", "-DSTACKPROOF_COMPACT=ON")
    run(tmp_path, "cmake", "--build", "out")
    assert run(tmp_path, tmp_path / "out/vm") == ""


def suites_for_avr(cases: Path, meter: Path, tmp_path: Path) -> list[tuple[list[bytes], bytes]]:
    """The conformance cases, each also with one high byte, since large numbers are the danger."""
    folders = [cases / "check" / case.name / "cldc" for case in listed("check")]
    folders.append(meter)
    for form in ("table", "compact"):
        folders.append(tmp_path / form)
        stackproof.preverify(meter, folders[-1], format=form)
    suites, rng = [], random.Random(16)
    for folder in folders:
        suite = open_suite(str(folder), Options())
        classes = [unit.data for unit in suite.units]
        changed = bytearray(max(classes, key=len))
        changed[-rng.randrange(1, len(changed) // 3)] = rng.choice((0x7F, 0x80, 0xFF))
        others = [data for data in classes if data is not max(classes, key=len)]
        suites += [(each, suite.library.table()) for each in (classes, [*others, bytes(changed)])]
    return suites


def avr_record(classes: list[bytes], table: bytes) -> bytes:
    parts = [stackproof_checker.build_index(classes, table), table, *classes]
    if sum(map(len, parts)) > MOST_AVR_SUITE_BYTES:
        return b""
    body = bytes([len(classes)]) + b"".join(struct.pack("<H", len(p)) + p for p in parts)
    return struct.pack("<H", len(body)) + body


def on_host(classes: list[bytes], table: bytes, index: bytes | None) -> tuple[object, ...]:
    found = stackproof_checker.check(classes, table, index=index)
    if found.faults:
        first = found.faults[0]
        site = (first.class_index, first.method_index, first.pc)
        return first.rule, *(0xFFFF if part is None else part for part in site)
    return 3 * bool(found.assumptions), bool(found.unproved), found.code_bytes


def on_avr(line: str) -> tuple[object, ...]:
    verdict, rule, *site, unproved, code_bytes = struct.unpack(">7H", bytes.fromhex(line))
    return (RULES[rule], *site) if verdict == 1 else (verdict, bool(unproved), code_bytes)


def test_verdicts_hold_where_int_has_16_bits(
    exported: Path, cases: Path, meter: Path, tmp_path: Path
) -> None:
    avr = ["avr-gcc", "-mmcu=atmega1284p", "-Os", "-Wall", "-Wextra", "-Werror", "-I."]
    options = ["-DSTACKPROOF_MODERN=1", "-DSTACKPROOF_COMPACT=1"]
    run(exported, *avr, "-std=c99", *options, "-c", "stackproof.c")
    batches, expected = [b""], []
    for classes, table in suites_for_avr(cases, meter, tmp_path):
        if record := avr_record(classes, table):
            batches += [b""] * (len(batches[-1] + record) > AVR_BATCH_BYTES)
            batches[-1] += record
            indexes = (None, stackproof_checker.build_index(classes, table))
            expected += [on_host(classes, table, index) for index in indexes]
    found = []
    for batch in batches:
        (exported / "suites.bin").write_bytes(batch + bytes(2))
        run(exported, *avr, Path(__file__).with_name("avr_main.c"), "stackproof.o")
        printed = run(exported, "simavr", "-m", "atmega1284p", "a.out")
        found += map(on_avr, re.findall(r"=([0-9a-f]{28})", printed))
    compared = [pair for pair in zip(found, expected, strict=True) if pair[0][0] != "no-room"]
    assert len(compared) > 0.95 * len(expected) > 3 * len(listed("check"))
    assert [pair for pair in compared if pair[0] != pair[1]] == []
