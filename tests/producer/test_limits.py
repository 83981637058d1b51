"""Methods built to make a stage explode, and damaged ones."""

import random

import pytest

from stackproof.analysis.infer import fixpoint
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.passes.certify import Settings, certify
from support import hostile
from support.asm import assemble
from support.cases import listed, read_classes
from support.compiled import source_only
from support.suites import Suite


def test_inlining_past_the_size_limit_names_the_method():
    result = Suite(assemble(hostile.nested_subroutines(40))).certify()["Case"]
    assert result.data is None
    assert [(f.rule, f.method) for f in result.findings] == [("limit", "run()V")]
    assert result.findings[0].remedy


@pytest.mark.parametrize(("padding", "fits"), [(1, True), (2, False)])
def test_the_size_limit_is_exact(padding, fits):
    body = " | ".join(["nop"] * (65535 // 3 - 3))
    code = (
        f"jsr sub | jsr sub | jsr sub | {'nop | ' * (padding + 1)}return | sub: astore 0 | {body}"
    )
    result = Suite(assemble(f"class Case | method static run ()V | {code} | ret 0")).certify()
    assert (result["Case"].data is not None) == fits


@source_only
def test_an_analysis_past_its_steps_is_refused(monkeypatch):
    suite = Suite(assemble(hostile.rotation(60)))
    assert suite.certify()["Case"].findings == []
    monkeypatch.setattr(fixpoint, "MAX_STEPS", 10_000)
    assert [f.rule for f in suite.certify()["Case"].findings] == ["limit"]


@pytest.mark.parametrize("casts", [True, False])
@source_only
def test_a_search_past_its_allowance_still_gives_a_valid_map(casts, monkeypatch):
    for module in (
        "stackproof.analysis.prune.pruning",
        "stackproof.analysis.prune.casts",
        "stackproof.passes.solve",
    ):
        monkeypatch.setattr(f"{module}.MAX_SEARCH_STEPS", 30_000)
    outcome = Suite(assemble(hostile.pigeonholes(7))).certified(casts=casts).check()
    assert outcome.faults == []
    assert (outcome.unproved == []) == casts


def test_unused_locals_and_stack_cost_nothing():
    head = "class Case | method static run (I)V locals 65535 stack 65535"
    solved = Suite(assemble(f"{head} | iload 0 | ifeq end | end: return")).solve()
    assert solved.pruned.analysis.local_count == 1


def test_damaged_bytes_give_a_result_or_a_finding(cases):
    rng = random.Random(1)
    names = [case.name for case in listed("infer", "accept", "needs-cast")]
    refused = 0
    for name in [name for name in names if not name.startswith(("scale", "jsr-branch"))]:
        suite = Suite(read_classes(cases / "infer" / name))
        original = suite.parsed["Case"]
        for _ in range(60):
            data = bytearray(original.data)
            start = rng.choice([8, original.methods_at])
            data[rng.randrange(start, len(data))] = rng.choice([0, 1, 168, rng.randrange(256)])
            try:
                cf = ClassFile(bytes(data))
            except Rejected:
                continue
            result = certify(cf, suite.hierarchy, Settings(rng.choice(["stackmap", "table"])))
            assert (result.data is None) == any(f.severity == "error" for f in result.findings)
            refused += result.data is None
    assert refused > 1000
