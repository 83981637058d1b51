"""The tools behind `make footprint`."""

from __future__ import annotations

from pathlib import Path

import pytest

from benchmarks.footprint import listing
from benchmarks.footprint.figures import Figures
from stackproof.classfile.reader import ClassFile


def deepest(**bodies: str) -> tuple[int, list[str]]:
    lines = []
    for name, body in bodies.items():
        lines.append(f"00000000 <{name}>:")
        lines += ["  0:\t" + each.replace(" ", "\t", 1) for each in body.split("; ")]
    return listing.deepest(listing.parse(lines))


def test_worst_stack_adds_calls_but_not_tail_calls() -> None:
    assert deepest(
        stackproof_check="push {r4, lr}; sub sp, #16; bl 0 <small>; bl 0 <jumper>; add sp, #16",
        small="str.w r4, [sp, #-4]!; bls.n 0 <small+0x2>; bl 0 <small+0x8>; bx lr",
        jumper="push {r3, r4, r5, lr}; beq.w 0 <large>",
        large="stmdb sp!, {r4, r5, lr}; sub.w sp, sp, #300",
    ) == (336, ["stackproof_check (24)", "large (312)"])


def test_the_exit_on_a_fault_adds_only_its_own_frame() -> None:
    entry = "push {r7, lr}; str.w sp, [r2, #8]; bl 0 <fail>; mov sp, r7"
    assert deepest(stackproof_check=entry, fail="push {r7}; ldr.w sp, [r0, #8]; bx r3")[0] == 12


@pytest.mark.parametrize(
    "body", ["bl 0 <stackproof_check>", "blx r3", "bx r2", "add sp, r4", "mov sp, r3"]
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
