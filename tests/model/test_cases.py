"""The conformance cases, by our explorer and by SPIN. `make model-cases` runs SPIN on them all."""

import re
from itertools import pairwise

import pytest

from model.kit import (
    EXCEPTIONS,
    SAFE_BY_PATH,
    STRUCTURAL,
    TOO_LARGE,
    case_suite,
    case_systems,
    ending,
    expected_verdict,
    solved,
    system_of,
)
from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import decode
from stackproof.model import spin
from stackproof.model.explore import explore
from stackproof.model.limits import SpinLimits
from stackproof.model.semantics import replay
from stackproof.model.system import Kind
from support.cases import ROOT, SOURCES, listed

CASES = {case.name: case for case in listed("infer")}
UNSAFE = [
    case.name
    for case in listed("infer", "reject")
    if case.name not in STRUCTURAL and case.name not in EXCEPTIONS
]
SAMPLE = (
    *("basin-unused-stack-slot", "jsr-coglio-fig3", "jsr-coglio-fig5", "besson-fig5"),
    *("unproved-unrelated-merge", "uninit-on-one-path", "array-merge-loses-kind"),
)
#: Where the analysis rightly names another instruction than the end of a shortest path.
ELSEWHERE = {
    "uninit-on-one-path": "invokevirtual",  # The merge spoils the local before that use.
    "jsr-returns-off-end": "jsr",  # The analysis names the ret that returns past it.
    "uninit-from-subroutine-twice": "aload",  # Inlining keeps the first object until its use.
    "stack-overflow-in-handler": "athrow",  # The handler overflows, not the code that it covers.
}


@pytest.mark.parametrize("name", SAMPLE)
def test_spin_agrees_on_a_sample(stackproof, cases, name):
    done = stackproof("model", cases / "infer" / name, "--run", "--json")
    assert done.verdict == expected_verdict(CASES[name])


@pytest.mark.parametrize("name", STRUCTURAL)
def test_a_structural_fault_gets_no_model(stackproof, cases, tmp_path, name):
    done = stackproof("model", cases / "infer" / name, "-o", tmp_path / "model.pml", "--json")
    assert done.verdict == expected_verdict(CASES[name])
    assert {finding["rule"] for finding in done.json["findings"]} == {STRUCTURAL[name]}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [n for n in CASES if n not in STRUCTURAL and n not in UNSAFE])
def test_the_explorer_finds_no_fault(cases, name):
    outcomes = [explore(system, 30_000) for system in case_systems(cases, name)]
    assert not any(outcome.path for outcome in outcomes)
    assert any(outcome.limit for outcome in outcomes) == (EXCEPTIONS.get(name) == TOO_LARGE)
    is_unproved = CASES[name].verdict == "unproved-interface"
    assert any(outcome.doubts for outcome in outcomes) == is_unproved


@pytest.mark.parametrize("name", [n for n, why in EXCEPTIONS.items() if why == SAFE_BY_PATH])
def test_explain_says_when_only_the_merge_fails(stackproof, cases, name):
    done = stackproof("explain", cases / "infer" / name, "Case.m")
    assert done.code == 1
    assert re.search(r"Every path is safe \(\d+ states\); only the merge fails", done.out)


def test_the_manual_lists_each_exception():
    manual = (ROOT / "docs" / "explain.md").read_text()
    rows = re.findall(r"^\| `([a-z-]+)` \| (?:accept|reject) \| ([^:|]+):", manual, re.MULTILINE)
    assert {name: reason.lower() for name, reason in rows} == EXCEPTIONS


def faulty_method(suite):
    """An unsafe case has one method, `m`, or else only constructors."""
    methods = suite.parsed["Case"].methods
    return next((method for method in methods if method.name == "m"), methods[0])


@pytest.fixture(scope="module")
def spin_outcomes(cases):
    suites = [case_suite(cases, name) for name in UNSAFE]
    systems = [system_of(suite, faulty_method(suite)) for suite in suites]
    return dict(zip(UNSAFE, spin.search(systems, SpinLimits()), strict=True))


def assert_follows_the_code(steps, code):
    """Each hop is one that the bytecode allows, judged without the model's edges."""
    at = {each.pc: each for each in decode(code.bytecode)}
    returns = []
    assert steps[0].pc == 0
    for step, following in pairwise(steps):
        this = at[step.pc]
        after = this.pc + this.length
        if step.kind is Kind.CATCH:
            allowed = [step.pc]
        elif following.kind is Kind.CATCH:
            allowed = [each.target for each in code.handlers if each.start <= this.pc < each.end]
        elif this.op == ops.RET:
            allowed = [returns.pop()]
        else:
            allowed = this.target_offsets() + [after] * (not ops.ends_flow(this.op))
            returns += [after] * (this.op == ops.JSR)
        assert (len(code.bytecode) if following.kind is Kind.END else following.pc) in allowed


def marked_offset(name, code):
    """The offset of the instruction after the case's FAULT comment; None if that marks no code."""
    source = (SOURCES / "infer" / name / "Case.j").read_text()
    before, marker, after = source.partition("; FAULT: ")
    if not marker or after.startswith("valid with: .catch"):
        return None
    words = [
        line.split()[0] for line in before.rpartition(".method")[2].split("\n") if line.strip()
    ]
    instructions = decode(code.bytecode)
    count = sum(word in ops.NAMES or word == "invokenonvirtual" for word in words)
    return instructions[min(count, len(instructions) - 1)].pc


@pytest.mark.parametrize("searcher", ["explorer", "spin"])
@pytest.mark.parametrize("name", UNSAFE)
def test_the_path_replays_and_ends_at_the_fault(cases, spin_outcomes, name, searcher):
    suite = case_suite(cases, name)
    method = faulty_method(suite)
    outcome = spin_outcomes[name] if searcher == "spin" else explore(system_of(suite, method))
    numbers = [state.step for state in outcome.path]

    whole = system_of(suite, method, reduce=False)
    assert replay(whole, numbers)
    assert replay(whole, numbers[:-1]) is None
    steps = [whole.steps[number] for number in numbers]
    assert_follows_the_code(steps, method.code())

    if name in ELSEWHERE:
        last = next(each for each in decode(method.code().bytecode) if each.pc == steps[-1].pc)
        assert ops.NAMES[last.op] == ELSEWHERE[name]
    else:
        assert steps[-1].pc == solved(suite, method.name)[1]
    assert marked_offset(name, method.code()) in (None, *(step.pc for step in steps))


@pytest.mark.parametrize("name", UNSAFE)
def test_explain_reports_the_explorers_path(stackproof, cases, name):
    suite = case_suite(cases, name)
    method = faulty_method(suite)
    system = system_of(suite, method)
    outcome = explore(system)
    done = stackproof("explain", cases / "infer" / name, f"Case.{method.name}", "--json")
    (account,) = [each for each in done.json["explanations"] if each["paths"] == "unsafe"]
    assert done.code == 1
    assert len(account["path"]) == len(outcome.path)
    assert account["path"][-1]["pc"] == ending(system, outcome)[1]
