"""The tools behind `make footprint`."""

from __future__ import annotations

import re
from pathlib import Path

import pytest

from devtools.footprint import listing
from devtools.footprint.figures import Figures
from stackproof.classfile.model import ClassFile


def deepest(**bodies: str) -> tuple[int, list[str]]:
    lines = []
    starts = {name: 0x100 * number for number, name in enumerate(bodies)}

    def with_address(target: re.Match[str]) -> str:
        return f"{starts[target[1]] + int(target[2] or '0', 16):x} {target[0]}"

    for name, body in bodies.items():
        lines.append(f"{starts[name]:08x} <{name}>:")
        code = re.sub(r"<(\w+)(\+\w+)?>", with_address, body)
        lines += ["  0:\t" + each.replace(" ", "\t", 1) for each in code.split("; ")]
    return listing.deepest(listing.parse(lines), ["stackproof_check"])


def test_worst_stack_adds_calls_but_not_tail_calls() -> None:
    assert deepest(
        stackproof_check="push {r4, lr}; sub sp, #16; bl <small>; bl <jumper>; add sp, #16",
        small="str.w r4, [sp, #-4]!; bls.n <small+0x2>; bl <small+0x8>; bx lr",
        jumper="push {r3, r4, r5, lr}; beq.w <large>",
        large="stmdb sp!, {r4, r5, lr}; sub.w sp, sp, #300",
    ) == (336, ["stackproof_check (24)", "large (312)"])


def test_the_exit_on_a_fault_adds_only_its_own_frame() -> None:
    entry = "push {r7, lr}; str.w sp, [r2, #8]; bl <fail>; mov sp, r7"
    assert deepest(stackproof_check=entry, fail="push {r7}; ldr.w sp, [r0, #8]; bx r3")[0] == 12


def test_indirect_call_is_taken_to_reach_the_callback() -> None:
    assert deepest(stackproof_check="push {r4, lr}; blx r3", fetch_stored="push {r4}")[0] == 12


@pytest.mark.parametrize(
    "body", ["bl <stackproof_check>", "blx r3", "bx r2", "add sp, r4", "mov sp, r3"]
)
def test_stack_without_a_bound_is_refused(body: str) -> None:
    with pytest.raises(listing.Unbounded):
        deepest(stackproof_check=body)


def figures(compiler: str, flash: int) -> Figures:
    made = Figures("sizes", compiler)
    made.budgets([("Flash", flash, 100)])
    return made


def test_exact_figures_bind_one_compiler_and_budgets_bind_all(tmp_path: Path) -> None:
    record = tmp_path / "record.md"
    record.write_text("Before\n<!-- sizes -->\n<!-- end of sizes -->\nAfter\n")
    figures("gcc 12", 90).write(record)
    assert record.read_text().startswith("Before\n")
    assert record.read_text().endswith("After\n")
    assert figures("gcc 12", 90).changes(record) == []
    assert figures("gcc 12", 91).changes(record)
    assert figures("gcc 13", 91).changes(record) is None
    assert not figures("gcc 13", 100).misses
    assert figures("gcc 13", 101).misses == ["Flash: 101 is over 100"]


def test_largest_suite_is_as_large_as_promised(compiled: dict[str, Path]) -> None:
    counts = [ClassFile(p.read_bytes()).pool.count for p in compiled["largest"].rglob("*.class")]
    assert len(counts) == 1000
    assert max(counts) > 3500
