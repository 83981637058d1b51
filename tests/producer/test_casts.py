"""Casts: how many, where, and when not."""

import random
from itertools import product

import pytest

import stackproof
from stackproof.analysis.prune import casts as planning
from stackproof.analysis.prune import relax
from stackproof.analysis.prune.minsum import CostTable, MinSum
from stackproof.analysis.prune.search import Allowance
from support import graphs
from support.asm import assemble
from support.cases import write_classes
from support.compiled import source_only
from support.suites import Suite

TYPES = (
    "interface I | interface J | interface K | class A implements I J K | class B implements I J K"
)
USE_I, USE_J, USE_K = (f"invokestatic Case.use(L{name};)V" for name in "IJK")
JOIN = "aload 1 | iload 0 | ifeq join | pop | aload 2 | join:"


def suite(code, types=TYPES, parameters="LA;LB;", more=""):
    uses = " | ".join(f"method static native use (L{name};)V" for name in "IJK")
    run = f"method static run (I{parameters})V | {JOIN} {code}"
    return Suite(assemble(f"{types} | class Case | {uses} | {run} | {more}"))


def local_uses(*uses):
    return "astore 3 | " + " | ".join(f"aload 3 | {use}" for use in uses) + " | return"


@pytest.mark.parametrize(
    ("code", "count"),
    [
        (local_uses(USE_I, USE_I, USE_I), 0),
        (local_uses(USE_I, USE_I, USE_J, USE_J, USE_J), 1),
        (local_uses(USE_I, USE_J, USE_I, USE_I), 1),
        (local_uses(USE_I, USE_J, USE_I, USE_J), 2),
        (local_uses(USE_I, USE_I, USE_J, USE_J, USE_K, USE_K), 2),
        (f"dup | dup | dup | {USE_I} | {USE_I} | {USE_J} | {USE_J} | return", 1),
        (f"dup | dup | {USE_I} | {USE_I} | dup | {USE_J} | {USE_J} | return", 1),
        (
            (
                f"astore 3 | aload 3 | {USE_I} | aload 3 | {USE_I} | iload 0 | ifeq other | "
                f"aload 3 | {USE_J} | return | other: aload 3 | {USE_J} | return"
            ),
            1,
        ),
        (f"astore 3 | loop: aload 3 | {USE_I} | aload 3 | {USE_J} | goto loop", 1),
        (
            (
                f"astore 3 | a: aload 3 | {USE_J} | aload 3 | {USE_J} | b: return | "
                f"h: aload 3 | {USE_I} | aload 3 | {USE_I} | athrow | catch a b h any"
            ),
            1,
        ),
    ],
)
def test_the_fewest_casts_prove_every_use(code, count):
    before = suite(code)
    assert before.certify()["Case"].casts == count
    outcome = before.certified().check()
    assert (outcome.faults, outcome.unproved) == ([], [])


def test_values_above_the_cast_wait_in_new_locals():
    call = "invokestatic Case.both(LI;JLJ;J)V"
    code = f"dup | lconst_0 | dup2_x1 | iload 0 | ifeq call | call: {call} | return"
    before = suite(code, more="method static native both (LI;JLJ;J)V")
    assert before.certify()["Case"].casts == 1
    outcome = before.certified().check()
    assert (outcome.faults, outcome.unproved) == ([], [])


def test_without_casts_the_fewest_uses_stay_unproved():
    after = suite(local_uses(USE_I, USE_J, USE_J, USE_J)).certified(casts=False)
    assert not any("checkcast" in line for line in after.listing())
    assert [note.expected for note in after.check().unproved] == ["I"]


def test_a_cast_never_names_an_inaccessible_type():
    types = "interface -public p/I | interface -public p/J | class p/A implements p/I p/J"
    types += " | class p/B implements p/I p/J"
    code = local_uses("invokestatic Case.take(Lp/I;)V", "invokestatic Case.take(Lp/J;)V")
    before = suite(code, types, "Lp/A;Lp/B;")
    assert before.certify()["Case"].casts == 0
    outcome = before.certified().check()
    assert (outcome.faults, len(outcome.unproved)) == ([], 1)


@pytest.mark.parametrize(("lie", "count"), [("aconst_null", 1), ('ldc "not an X"', 0)])
def test_a_declared_interface_justifies_a_cast_only_in_a_proved_suite(lie, count, tmp_path):
    types = "interface I | interface J | interface X extends I J | interface Y extends I J"
    caller = f"method static call ()V | iconst_0 | {lie} | aconst_null | "
    caller += "invokestatic Case.run(ILX;LY;)V | return"
    before = suite(local_uses(USE_I, USE_J), types, "LX;LY;", caller)
    result = stackproof.preverify(write_classes(tmp_path / "in", before.classes), tmp_path / "out")
    assert (result.verdict, result.casts_inserted) == ("accepted", count)


@source_only
def test_a_method_too_large_for_the_exact_plan_still_gets_casts(monkeypatch):
    monkeypatch.setattr(planning, "_MAX_FINE_SLOTS", 0)
    for seed in range(80):
        outcome = Suite(graphs.program(seed).classes()).certified().check()
        assert (outcome.faults, outcome.unproved) == ([], []), seed


@pytest.mark.parametrize("failing", [["_fewest"], ["_fewest", "_greedy"]])
@source_only
def test_each_fallback_gives_a_valid_map(failing, monkeypatch):
    for name in failing:
        monkeypatch.setattr(relax, name, lambda *_: None)
    unproved = 0
    for seed in range(80):
        outcome = Suite(graphs.program(seed).classes()).certified(casts=False).check()
        assert outcome.faults == [], seed
        unproved += len(outcome.unproved)
    assert unproved > 0


@pytest.mark.parametrize("seed", range(30))
def test_elimination_finds_the_minimum_that_enumeration_does(seed):
    rng = random.Random(seed)
    problem = MinSum()
    count = 6
    for _ in range(count):
        problem.variable(3)
    tables = []
    for _ in range(9):
        scope = [rng.randrange(count) for _ in range(rng.randint(1, 2))]
        costs = {key: rng.randrange(9) for key in product(range(3), repeat=len(scope))}
        tables.append(CostTable(scope, costs))
        problem.add(tables[-1])

    def total(values):
        return sum(table.at(list(values)) for table in tables)

    assert total(problem.solve(Allowance(10**6))) == min(
        map(total, product(range(3), repeat=count))
    )


def test_a_row_stored_into_joined_arrays_keeps_a_type_that_phones_accept(tmp_path):
    row = "iconst_0 | aload 3 | iload 0 | ifeq store | pop | aconst_null | store:"
    before = suite(
        f"dup | {row} aastore | iconst_0 | aaload | iconst_0 | aaload | {USE_J} | return",
        parameters="[[LA;[[LB;[LA;",
    )
    result = stackproof.preverify(write_classes(tmp_path / "in", before.classes), tmp_path / "out")
    assert (result.verdict, result.interfaces) == ("accepted", "proved")
    assert [each for each in result.findings if each.rule.startswith("phone")] == []
