"""The Python interface, the builds of the C, and the list of rules that they share."""

import re
import subprocess
from pathlib import Path

import pytest

from stackproof_checker import RULES, Note, binding, check, describe
from support.asm import assemble
from support.checking import PLATFORM, check_text

ROOT = Path(__file__).resolve().parents[2]
FORMATS = ["STACKMAP", "MODERN", "SPARSE", "COMPACT", "ONCARD"]
OPTIONS = [*FORMATS, "MEMORY", "NOTES", "INDEXER", "CALLBACKS", "SIZING", "FAST"]
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-ffreestanding"]


def test_rules_are_those_of_the_header_and_the_specification():
    header = (ROOT / "checker_c/stackproof.h").read_text()
    names = re.findall(r"STACKPROOF_(\w+)", re.search(r"STACKPROOF_OK,.*?}", header, re.S)[0])
    assert tuple(name.lower().replace("_", "-") for name in names) == RULES
    specification = (ROOT / "docs/checker.md").read_text()
    for rule in RULES[1:]:
        assert f"\n| `{rule}` |" in specification
        assert describe(rule)


def test_one_run_reports_every_class_and_method():
    text = """
        class Cycle extends Cycle
        class java/lang/String
        class Two | method f ()V | pop | return | method g ()V | return | method h ()V | nop
    """
    outcome = check([b"junk", *assemble(text).values()], PLATFORM)
    assert outcome.faults == [
        Note("bad-magic", 0, None, None),
        Note("platform-class", 2, None, None),
        Note("cyclic-hierarchy", 1, None, None),
        Note("stack-underflow", 3, 0, 0),
        Note("falls-off-end", 3, 2, 0),
    ]


def test_counts_are_of_methods_with_code():
    outcome = check_text("class A | method native f ()V | method g ()V | nop | return")
    assert (outcome.methods, outcome.code_bytes) == (2, 7)


def test_an_empty_suite_is_accepted():
    assert check([], PLATFORM).faults == []


def test_an_interrupt_while_a_note_is_taken_is_not_lost(monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(binding, "_show", interrupted)
    with pytest.raises(KeyboardInterrupt):
        check([b"junk"], PLATFORM)


@pytest.mark.parametrize("options", [*([option] for option in OPTIONS), OPTIONS], ids="+".join)
def test_each_option_compiles_alone(options):
    chosen = options if set(options) & set(FORMATS) else ["STACKMAP", *options]
    defines = [f"-DSTACKPROOF_{option}={int(option in chosen)}" for option in OPTIONS]
    command = ["gcc", *STRICT, *defines, "-fsyntax-only", ROOT / "checker_c/stackproof.c"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "compiler",
    [["arm-none-eabi-gcc"], ["clang", "--target=thumbv7m-none-eabi"]],
    ids=lambda c: c[0],
)
def test_the_object_needs_nothing_and_has_no_variables(compiler, tmp_path):
    source, built = ROOT / "checker_c/stackproof.c", tmp_path / "checker.o"
    flags = [*STRICT, "-mcpu=cortex-m3", "-mthumb", "-Os"]
    subprocess.run([*compiler, *flags, "-c", source, "-o", built], check=True)
    listing = subprocess.run(
        ["arm-none-eabi-nm", built], capture_output=True, text=True, check=True
    )
    symbols = [line.split()[-2:] for line in listing.stdout.splitlines()]
    calls = ["begin", "check", "check_class", "declare", "finish", "steps_used", "work_used"]
    exported = [symbol for symbol in symbols if symbol[0] not in "tr"]
    assert exported == [["T", f"stackproof_{call}"] for call in calls]


def test_a_compiler_with_no_jump_of_its_own_uses_setjmp(tmp_path):
    main = tmp_path / "main.c"
    main.write_text(r"""
        #include "stackproof.h"
        int main(void)
        {
            static void *work[512];
            static uint32_t index[4096];
            uint32_t words = 4096;
            stackproof_class junk = {(const uint8_t *)"junk", 4};
            stackproof_suite suite = {&junk, 1, (const uint8_t *)"SPT\1\0\0\0\0\0\0\0\14", 12};
            stackproof_result result;
            stackproof_index(&suite, index, &words, work, sizeof work, &result);
            return result.fault.rule;
        }
    """)
    sources = [main, ROOT / "checker_c/stackproof.c"]
    flags = ["-std=c99", "-U__GNUC__", "-DSTACKPROOF_INDEXER=1", f"-I{ROOT / 'checker_c'}"]
    subprocess.run(["clang", *flags, *sources, "-o", tmp_path / "main"], check=True)
    assert RULES[subprocess.run([tmp_path / "main"], check=False).returncode] == "bad-magic"
