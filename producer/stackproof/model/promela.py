"""Systems as Promela, for SPIN.

Control is the process's own: a label for each run of steps, and a goto for each edge. A run with
no choice inside it is one `d_step`, so SPIN stores no state there. The property is the assertions.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, repeat

from stackproof.model.reductions import predecessors
from stackproof.model.system import Const, Demand, Kind, Local, Stack, Step, System, Term
from stackproof.model.text import comment, identifiers

#: The environment variable that gives a driven model's verifier the number of its method.
CHOICE = "STACKPROOF_METHOD"

#: SPIN allows 2,048 for the statements of a `d_step` plus the number of `d_step`s before it. Later
#: runs are `atomic`, which means the same and costs more.
_MAX_STATEMENTS = 400
_MAX_D_STEPS = 1000
#: More consecutive values than this are written as a range.
_MAX_LISTED = 3

_HEAD = """\
/* Abstract transition systems of Java methods, by stackproof (model version 1).
 *
 * A slot holds the type of its value. The methods are safe if no assertion can fail:
 *     spin -run -O0 -DBFS -DVECTORSZ={vector} FILE
 * and `spin -t FILE` then prints the path to a fault. With -DSTRICT before -run, a step also
 * fails if it trusts an interface or an absent class.
 */
{value} stack[{stack}];
{value} locals[{locals}];
{height} sp;
/* Scratch, which is 0 outside a step. A breadth-first search cannot hide variables. */
{value} taken[6], old_value, new_value, address;
int slot;

#define S(depth) stack[sp - 1 - (depth)]
#define renamed(v) (v == old_value -> new_value : v)

inline rename(from, to, count) {{
  old_value = from; new_value = to;
  for (slot : 0 .. sp - 1) {{ stack[slot] = renamed(stack[slot]) }};
  for (slot : 0 .. count - 1) {{ locals[slot] = renamed(locals[slot]) }};
  old_value = 0; new_value = 0; slot = 0
}}

inline empty_stack() {{
  do :: sp > 0 -> sp--; stack[sp] = 0 :: else -> break od
}}
"""
_FREE = """\
#ifdef STRICT
#define doubt(step, check, value) assert(false)
#else
#define doubt(step, check, value) skip
#endif
#define choose() skip
#define chosen(method) true
"""
# One verifier serves many methods, a run for each, and prints each doubt when it first meets it.
_DRIVEN = """\
int choice, doubted;
c_decl {{
  static void note_doubt(int step, int check, int value) {{
    static char *seen[{steps}][{checks}];
    if (!seen[step][check] && !(seen[step][check] = calloc({values}, 1))) abort();
    if (!seen[step][check][value]) printf("doubt %d %d %d\\n", step, check, value);
    seen[step][check][value] = 1;
  }}
}}
#define doubt(step, check, value) \\
  doubted = value; c_code {{ note_doubt(step, check, now.doubted); }}; doubted = 0
#define choose() c_code {{ now.choice = atoi(getenv("{choice}")); }}
#define chosen(method) choice == method
"""


def write(systems: Sequence[System], *, driven: bool = False) -> str:
    """One model of all the systems. It starts in any of them, or if `driven`, in that of CHOICE."""
    groupings = chain(repeat("d_step", _MAX_D_STEPS), repeat("atomic"))
    writers = [
        _PromelaWriter(system, f"m{number}", groupings) for number, system in enumerate(systems)
    ]
    values, stack, locals_ = _sizes(systems)
    lines = [
        _HEAD.format(
            value=_integer(values),
            height=_integer(stack),
            stack=stack,
            locals=locals_,
            vector=vector_bytes(systems),
        )
    ]
    if driven:
        steps = max(len(system.steps) for system in systems)
        checks = max(len(step.checks) + 1 for system in systems for step in system.steps)
        lines.append(_DRIVEN.format(steps=steps, checks=checks, values=values, choice=CHOICE))
    else:
        lines.append(_FREE)
    lines += [line for writer in writers for line in writer.declarations()]
    lines += ["active proctype methods() {", "  choose();", "  if"]
    lines += [f"  :: chosen({number}) -> goto m{number}" for number in range(len(systems))]
    lines += ["  :: else -> goto done", "  fi;"]
    lines += [line for writer in writers for line in writer.body()]
    return "\n".join([*lines, "done:", "  skip", "}", ""])


def vector_bytes(systems: Sequence[System]) -> int:
    """Enough room for SPIN's state vector."""
    values, stack, locals_ = _sizes(systems)
    return 64 + (stack + locals_) * {"byte": 1, "short": 2, "int": 4}[_integer(values)]


def _sizes(systems: Sequence[System]) -> tuple[int, int, int]:
    return (
        max((len(system.values) for system in systems), default=1),
        max([1, *(system.max_stack for system in systems)]),
        max([1, *(len(system.entry) for system in systems)]),
    )


def _integer(largest: int) -> str:
    return "byte" if largest < 1 << 8 else "short" if largest < 1 << 15 else "int"


def _announcement(number: int, step: Step) -> str:
    return f'printf("step {number}, offset {step.pc}\\n")'


class _PromelaWriter:
    """One system's part of the model. All its names but those of values start with `prefix`."""

    def __init__(self, system: System, prefix: str, groupings: Iterator[str]) -> None:
        self._groupings = groupings
        self._system = system
        self._prefix = prefix
        self._values = identifiers(system.values)
        self._demands = {item: f"{prefix}_is{n}" for n, item in enumerate(system.demands())}
        self._tables = {t: f"{prefix}_{t.name}{n}" for n, t in enumerate(system.tables())}

    def declarations(self) -> Iterator[str]:
        system = self._system
        yield f"/* {self._prefix} is {comment(system.name)} */"
        for number, name in enumerate(self._values):
            yield f"#define {name} {number} /* {comment(system.values[number])} */"
        for demand, name in self._demands.items():
            test = self._among(demand.allowed)
            yield f"#define {name}(v) {test} /* {comment(demand.expected)} */"
            if demand.doubtful:
                yield f"#define {name}_unproved(v) {self._among(set(demand.doubtful))}"
        for table, name in self._tables.items():
            sources = defaultdict(set)
            for source, result in table.rows.items():
                sources[self._values[result]].add(source)
            terms = (f"{self._among(members)} * {result}" for result, members in sources.items())
            yield f"#define {name}(v) ({' + '.join(terms) or 0})"
        yield ""

    def _among(self, members: set[int]) -> str:
        """The shorter of two tests of `v`: for the set, or against the rest."""
        inside = self._ranges(members)
        outside = self._ranges(set(range(len(self._values))) - members)
        if len(outside) < len(inside):
            return f"(!({' || '.join(outside) or 'false'}))"
        return f"({' || '.join(inside) or 'false'})"

    def _ranges(self, members: set[int]) -> list[str]:
        tests = []
        for _, run in groupby(enumerate(sorted(members)), lambda pair: pair[1] - pair[0]):
            names = [self._values[value] for _, value in run]
            if len(names) > _MAX_LISTED:
                tests.append(f"(v >= {names[0]} && v <= {names[-1]})")
            else:
                tests += [f"v == {name}" for name in names]
        return tests

    def body(self) -> Iterator[str]:
        entry = [f"locals[{n}] = {self._values[v]}" for n, v in enumerate(self._system.entry) if v]
        yield f"\n{self._prefix}: /* {comment(self._system.name)} */"
        yield f'  printf("method {self._prefix}\\n");'
        yield from (f"  {statement};" for statement in entry)
        before = predecessors(self._system)
        steps = self._system.steps
        start = 0
        for end in range(1, len(steps) + 1):
            flows_in = end < len(steps) and before[end] == [end - 1] and not steps[end].throws
            if not (flows_in and steps[end - 1].successors == [end]):
                yield from self._run(start, end)
                start = end

    def _run(self, start: int, end: int) -> Iterator[str]:
        """Steps of which only the first is a target or throws, and only the last branches."""
        steps = self._system.steps
        yield f"{self._prefix}_{start}:"
        yield "  if"
        for target in steps[start].throws:
            yield f"  :: {_announcement(start, steps[start])} -> {self._goto(target)}"
        yield f"  :: {next(self._groupings)} {{"
        room = _MAX_STATEMENTS
        for number in range(start, end):
            step = steps[number]
            yield f"       /* {step.pc}: {comment(step.text)} */"
            for statement in self._statements(number, step):
                room -= 20 if statement.startswith(("if", "rename", "empty")) else 1
                if room < 0:
                    yield f"       skip }}; {next(self._groupings)} {{"
                    room = _MAX_STATEMENTS
                yield f"       {statement};"
        yield "       skip }"
        yield "  fi;"
        yield from self._onwards(steps[end - 1])

    def _onwards(self, step: Step) -> Iterator[str]:
        if step.selector is not None and step.successors:
            yield "  if"
            for value, target in self._system.return_points.items():
                yield f"  :: address == {self._values[value]} -> address = 0; {self._goto(target)}"
            yield "  fi;"
        elif len(step.successors) > 1:
            yield "  if"
            yield from (f"  :: {self._goto(target)}" for target in step.successors)
            yield "  fi;"
        else:
            yield f"  {self._goto(step.successors[0]) if step.successors else 'goto done'};"

    def _goto(self, target: int) -> str:
        return f"goto {self._prefix}_{target}"

    def _statements(self, number: int, step: Step) -> Iterator[str]:
        yield _announcement(number, step)
        conditions = [f"sp >= {step.pops}"] * (step.pops > 0)
        conditions += [self._test(check.demand, check.term) for check in step.checks]
        height = "1" if step.kind is Kind.CATCH else f"sp + {step.growth}"
        conditions += [f"{height} <= {self._system.max_stack}"] * (step.growth > 0)
        # SPIN quotes an assertion in a buffer of fixed size.
        for at in range(0, len(conditions), 4):
            yield f"assert({' && '.join(conditions[at : at + 4])})"
        for place, check in enumerate(step.checks):
            if check.demand.doubtful:
                test, value = self._test(check.demand, check.term, "_unproved"), check.term
                yield f"if :: {test} -> doubt({number}, {place}, {self._term(value)}) :: else fi"
        if step.successors:
            yield from self._effect(step)

    def _test(self, demand: Demand, term: Term, suffix: str = "") -> str:
        return f"{self._demands[demand]}{suffix}({self._term(term)})"

    def _effect(self, step: Step) -> Iterator[str]:
        """No step both renames and stores, or reads a local that it writes."""
        if step.selector is not None:
            yield f"address = {self._term(step.selector)}"
        if step.rename is not None:
            old, new = map(self._term, step.rename)
            yield f"rename({old}, {new}, {len(self._system.entry)})"
        yield from (f"locals[{index}] = {self._term(term)}" for index, term in step.stores)
        if step.kind is Kind.CATCH:
            yield "empty_stack()"
        yield from self._stack_effect(step)
        yield from (f"locals[{index}] = 0" for index in step.forgets)

    def _stack_effect(self, step: Step) -> Iterator[str]:
        """Depths count from the old top. Slots above the new top are cleared."""
        depths = range(step.pops - 1, step.pops - 1 - len(step.pushes), -1)
        moved = {
            depth: self._term(term)
            for depth, term in zip(depths, step.pushes, strict=True)
            if term != Stack(depth)
        }
        if len(moved) > 1 and any(isinstance(term, Stack) for term in step.pushes):
            yield from (f"taken[{n}] = {text}" for n, text in enumerate(moved.values()))
            yield from (f"S({depth}) = taken[{n}]; taken[{n}] = 0" for n, depth in enumerate(moved))
        else:
            yield from (f"S({depth}) = {text}" for depth, text in moved.items())
        yield from (f"S({depth}) = 0" for depth in range(-step.growth))
        if step.growth:
            yield f"sp = sp {'+' if step.growth > 0 else '-'} {abs(step.growth)}"

    def _term(self, term: Term) -> str:
        if isinstance(term, Const):
            return self._values[term.value]
        if isinstance(term, Stack):
            return f"S({term.depth})"
        if isinstance(term, Local):
            return f"locals[{term.index}]"
        return f"{self._tables[term.table]}({self._term(term.of)})"
