"""The figures of Besson, Jensen and Turpin, and their algorithms as an oracle for the search."""

from collections import Counter
from itertools import product

import pytest

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.prune.pruning import COMPLETE, CONJUNCTS, prune
from stackproof.passes.certify import bare_code
from support import graphs
from support.cases import read_classes
from support.graphs import NULL, VARIABLES
from support.suites import Suite

TOP = "top"


def pruned_method(suite, name):
    method = suite.method(name)
    return prune(infer(suite.scope(), method, CheckedCode(bare_code(method))))


def figure(cases, number):
    """The pruning of a figure's method, and each conjunction with what became of it."""
    pruned = pruned_method(Suite(read_classes(cases / "infer" / f"besson-fig{number}")), "m")
    pairs = [
        (str(least), str(chosen))
        for block in pruned.analysis.blocks
        for least, chosen in zip(block.least(), pruned.frames[block.number], strict=True)
        if least.parts
    ]
    return pruned, pairs


def test_figure_1_prunes_to_i3(cases):
    pruned, pairs = figure(cases, 1)
    assert pairs == [("I3 & I4", "I3")]
    assert pruned.effort == CONJUNCTS


def test_figure_7_needs_the_complete_search(cases):
    pruned, pairs = figure(cases, 7)
    assert pairs[-1] == ("I1 & I2", "java/lang/Object")
    assert (pruned.effort, pruned.stuck) == (COMPLETE, [])


def test_figure_5_has_no_conjunction_free_map(cases):
    pruned, _ = figure(cases, 5)
    assert [[str(each.least) for each in group] for group in pruned.stuck] == [["I1 & I2"]]


class Oracle:
    """Backward pruning as the paper has it, over sets of supertypes and none of our code."""

    def __init__(self, program):
        self.program = program
        self.least = program.least_fixpoint()

    def below(self, a, b):
        if b == TOP or a == NULL:
            return True
        return a != TOP and b != NULL and b in self.program.supertypes[a]

    def all_below(self, lower, upper):
        return all(self.below(a, b) for a, b in zip(lower, upper, strict=True))

    def transfer(self, node, state):
        """The state after a node, or None for a type error."""
        state = list(state)
        for kind, x, *rest in self.program.statements[node]:
            if kind == "use":
                if not self.below(state[x], rest[0]):
                    return None
            elif kind == "copy":
                state[x] = state[rest[0]]
                if state[x] == TOP:
                    return None
            else:
                state[x] = rest[0] if kind == "new" else NULL
        return state

    def fits(self, node, state, witness):
        after = self.transfer(node, state)
        targets = self.program.successors[node]
        return after is not None and all(self.all_below(after, witness[t]) for t in targets)

    def figure_6(self, least):
        """Any conjunction-free type above the least one."""
        return [TOP, NULL, *self.program.supertypes] if least == NULL else [TOP, *sorted(least)]

    def figure_8(self, least):
        """Top, or one of the least type's conjuncts."""
        if least == NULL:
            return [TOP, NULL]
        implied = {above for name in least for above in self.program.supertypes[name] - {name}}
        return [TOP, *sorted(least - implied)]

    def prune(self, choices):
        """Start from top everywhere, and lower one point at a time, with backtracking."""
        start = dict.fromkeys(self.least, (TOP,) * VARIABLES)
        return self._lower(start, frozenset(start), choices, set())

    def _lower(self, witness, pending, choices, failed):
        key = (tuple(witness.values()), pending)
        if not pending or key in failed:
            return None if pending else witness
        node = max(pending)
        valid = [
            state
            for state in product(*map(choices, self.least[node]))
            if self.all_below(state, witness[node]) and self.fits(node, state, witness)
        ]
        for state in valid:
            if not any(other != state and self.all_below(state, other) for other in valid):
                earlier = {n for n in witness if node in self.program.successors[n]}
                rest = pending - {node} | (earlier if state != witness[node] else set())
                found = self._lower(witness | {node: state}, rest, choices, failed)
                if found:
                    return found
        failed.add(key)
        return None


def by_node(pruned):
    frames = pruned.frames[1:-1]
    return {node: tuple(map(str, frame[:VARIABLES])) for node, frame in enumerate(frames)}


def tops(witness):
    return {node: [each == TOP for each in state] for node, state in witness.items()}


def test_the_search_agrees_with_figures_6_and_8():
    seen = Counter()
    for seed in range(500):
        program = graphs.program(seed)
        oracle = Oracle(program)
        pruned = pruned_method(Suite(program.classes()), "run")
        complete = oracle.prune(oracle.figure_6)
        assert (complete is None) == bool(pruned.stuck), seed
        assert (oracle.prune(oracle.figure_8) is None) == (pruned.effort == COMPLETE), seed
        if complete:
            ours = by_node(pruned)
            assert all(oracle.fits(node, state, ours) for node, state in ours.items()), seed
            assert tops(ours) == tops(complete), seed
        seen["none" if pruned.stuck else pruned.effort] += 1
    assert min(seen[outcome] for outcome in ("none", CONJUNCTS, COMPLETE)) >= 5, seen


@pytest.mark.parametrize("format_", ["stackmap", "table"])
def test_the_checker_proves_every_generated_program(format_):
    for seed in range(100):
        outcome = Suite(graphs.program(seed).classes()).certified(format_).check()
        assert (outcome.faults, outcome.unproved) == ([], []), seed
