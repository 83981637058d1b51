"""Systems as SMV, for NuSMV and its relatives.

SMV has no array that a variable can index on the left, so the stack is numbered from its top, and
a step that changes its height shifts every slot.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from stackproof.model.system import UNUSABLE, Const, Kind, Local, Stack, Step, System, Term
from stackproof.model.text import comment, identifiers

_HEAD = """\
-- Abstract transition systems of Java methods, by stackproof (model version 1).
--
-- A slot holds the type of its value: s0 is the top of the stack, and l0 the first local. The
-- methods are safe if the specification is true. `AG proved` says that, moreover, no step trusts
-- an interface or an absent class.
"""


def write(systems: Sequence[System]) -> str:
    """One model of all the systems. Only the chosen one leaves its first state."""
    numbers = range(len(systems))
    lines = [_HEAD]
    for number, system in enumerate(systems):
        lines += [f"MODULE method{number}(runs) -- {comment(system.name)}"]
        lines += [*_SmvWriter(system).lines(), ""]
    lines += ["MODULE main", f"FROZENVAR chosen : 0..{max(len(systems) - 1, 1)};"]
    lines += [f"VAR m{number} : method{number}(chosen = {number});" for number in numbers]
    for name in ("safe", "proved"):
        lines.append(f"DEFINE {name} := {_all(f'm{number}.{name}' for number in numbers)};")
    return "\n".join([*lines, "SPEC AG safe", ""])


def _all(conditions: Iterable[str]) -> str:
    return " & ".join(conditions) or "TRUE"


def _set(members: Iterable[str]) -> str:
    return "{" + ", ".join(members) + "}"


def _case(rows: Iterable[tuple[str, str]], default: str) -> str:
    lines = [f"    {condition} : {value};" for condition, value in rows]
    return "\n".join(["case", *lines, f"    TRUE : {default};", "  esac"]) if lines else default


def _by_step(results: Iterable[tuple[int, str]], default: str) -> list[tuple[str, str]]:
    """The rows of a case, with one for all the steps that have the same result."""
    groups = defaultdict(list)
    for number, result in results:
        if result != default:
            groups[result].append(str(number))
    return [(f"at in {_set(numbers)}", result) for result, numbers in groups.items()]


class _SmvWriter:
    """`at` is the number of the step; one past the last means that the method has ended."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._steps = system.steps
        self._values = identifiers(system.values)
        self._top = self._values[UNUSABLE]
        self._depth = _deepest(system)
        checked = (check.term for step in self._steps for check in step.checks)
        self._locals = sorted({term.index for term in checked if isinstance(term, Local)})

    def lines(self) -> Iterator[str]:
        yield from (f"-- step {n}, offset {s.pc}: {comment(s.text)}" for n, s in self._numbered())
        yield from self._variables()
        yield "DEFINE"
        yield from self._property()
        for side, name in enumerate(("old_value", "new_value")):
            terms = ((n, self._term(s.rename[side])) for n, s in self._numbered() if s.rename)
            yield f"  {name} := {_case(_by_step(terms, self._top), self._top)};"
        yield "ASSIGN"
        yield from self._control()
        yield from self._stack()
        yield from self._local_slots()

    def _numbered(self) -> Iterator[tuple[int, Step]]:
        return enumerate(self._steps)

    def _variables(self) -> Iterator[str]:
        yield f"CONSTANTS {', '.join(self._values)};"
        yield "VAR"
        yield f"  at : 0..{len(self._steps)};"
        yield f"  sp : 0..{max(self._system.max_stack, 1)};"
        slots = [f"s{depth}" for depth in range(self._depth)] + [f"l{n}" for n in self._locals]
        yield from (f"  {slot} : {_set(self._values)};" for slot in slots)

    def _property(self) -> Iterator[str]:
        room = ((number, self._room(step)) for number, step in self._numbered())
        yield f"  fits := {_case(_by_step(room, 'TRUE'), 'TRUE')};"
        for name, head, is_strict in (("safe", "fits", False), ("proved", "safe", True)):
            tests = ((number, self._tests(step, is_strict)) for number, step in self._numbered())
            yield f"  {name} := {head} & {_case(_by_step(tests, 'TRUE'), 'TRUE')};"

    def _room(self, step: Step) -> str:
        most = self._system.max_stack - step.growth
        if step.kind is Kind.CATCH:
            return "TRUE" if most >= 0 else "FALSE"
        return _all(
            [f"sp >= {step.pops}"] * (step.pops > 0) + [f"sp <= {most}"] * (step.growth > 0)
        )

    def _tests(self, step: Step, is_strict: bool) -> str:
        """That the checks pass or, if strict, that none of them passes without proof."""
        if is_strict:
            doubts = [(c.term, c.demand.doubtful) for c in step.checks if c.demand.doubtful]
            return _all(f"!{self._is_in(term, values)}" for term, values in doubts)
        return _all(self._is_in(check.term, check.demand.allowed) for check in step.checks)

    def _is_in(self, term: Term, values: Iterable[int]) -> str:
        names = [self._values[value] for value in sorted(values)]
        return f"({self._term(term)} in {_set(names)})" if names else "FALSE"

    def _control(self) -> Iterator[str]:
        end = str(len(self._steps))
        rows = [("!runs | !fits", "at")]
        for number, step in self._numbered():
            throws = [str(target) for target in step.throws]
            if step.selector is not None:
                for value, target in self._system.return_points.items():
                    is_next = f"at = {number} & {self._term(step.selector)} = {self._values[value]}"
                    rows.append((is_next, _set([str(target), *throws])))
            else:
                onwards = [str(target) for target in step.successors] or [end]
                rows.append((f"at = {number}", _set(onwards + throws)))
        yield from self._assign("at", "0", _case(rows, end))
        heights = (
            (number, "1" if step.kind is Kind.CATCH else f"sp + {step.growth}")
            for number, step in self._numbered()
            if step.growth
        )
        yield from self._assign("sp", "0", self._changed("sp", heights))

    def _stack(self) -> Iterator[str]:
        for depth in range(self._depth):
            results = ((n, self._stack_slot(step, depth)) for n, step in self._numbered())
            yield from self._assign(f"s{depth}", self._top, self._changed(f"s{depth}", results))

    def _stack_slot(self, step: Step, depth: int) -> str:
        if depth < len(step.pushes):
            return self._term(step.pushes[-1 - depth])
        if step.kind is Kind.CATCH:
            return self._top
        return _kept(self._term(Stack(depth - step.growth)), step)

    def _local_slots(self) -> Iterator[str]:
        results: dict[int, dict[int, str]] = {index: {} for index in self._locals}
        for number, step in self._numbered():
            changes = {n: _kept(f"l{n}", step) for n in self._locals} if step.rename else {}
            changes |= {index: self._term(term) for index, term in step.stores}
            changes |= dict.fromkeys(step.forgets, self._top)
            for index in changes.keys() & results.keys():
                results[index][number] = changes[index]
        for index, changed in results.items():
            first = self._values[self._system.entry[index]]
            yield from self._assign(f"l{index}", first, self._changed(f"l{index}", changed.items()))

    def _changed(self, variable: str, results: Iterable[tuple[int, str]]) -> str:
        """A variable keeps its value when the method stands still or throws."""
        catches = [str(number) for number, step in self._numbered() if step.kind is Kind.CATCH]
        is_kept = "!runs | !fits" + (f" | next(at) in {_set(catches)}" if catches else "")
        return _case([(is_kept, variable), *_by_step(results, variable)], variable)

    def _assign(self, variable: str, first: str, following: str) -> Iterator[str]:
        yield f"  init({variable}) := {first};"
        yield f"  next({variable}) := {following};"

    def _term(self, term: Term) -> str:
        if isinstance(term, Const):
            return self._values[term.value]
        if isinstance(term, Stack):
            return f"s{term.depth}" if term.depth < self._depth else self._top
        if isinstance(term, Local):
            return f"l{term.index}"
        slot, names = self._term(term.of), self._values
        rows = [f"{slot} = {names[key]} : {names[to]};" for key, to in term.table.rows.items()]
        return f"case {' '.join(rows)} TRUE : {self._top}; esac"


def _kept(slot: str, step: Step) -> str:
    return f"({slot} = old_value ? new_value : {slot})" if step.rename else slot


def _deepest(system: System) -> int:
    """How many slots the stack needs: max_stack, unless every step has one height below it."""
    heights = {0: 0}
    waiting = [0]
    while waiting:
        number = waiting.pop()
        step = system.steps[number]
        after = heights[number] + step.growth
        for target, height in [(n, after) for n in step.successors] + [(n, 0) for n in step.throws]:
            if target not in heights:
                waiting.append(target)
            if heights.setdefault(target, height) != height:
                return system.max_stack
    return min(max(heights.values()), system.max_stack)
