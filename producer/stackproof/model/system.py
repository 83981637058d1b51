"""The intermediate form: a method's abstract transition system and its safety property.

A state is a step, a stack and locals, with one abstract value in each slot. The property is that
in every reachable state the step has room on the stack and passes its checks.

Running a step reads all its terms in the old state. It then pops, renames what is left, pushes,
stores and forgets, in that order. Or else it throws, and a handler's step gets the old state.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto

from stackproof.report import Assumption

#: The number of the value that no instruction can use. Fresh and forgotten slots hold it.
UNUSABLE = 0


@dataclass(frozen=True, slots=True)
class Const:
    value: int


@dataclass(frozen=True, slots=True)
class Stack:
    """A slot of the operand stack; the top has depth 0."""

    depth: int


@dataclass(frozen=True, slots=True)
class Local:
    index: int


@dataclass(eq=False, slots=True)
class Table:
    """A function on values. It gives UNUSABLE for those that it does not list."""

    name: str
    rows: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Lookup:
    table: Table
    of: Stack


Term = Const | Stack | Local | Lookup


@dataclass(eq=False, slots=True)
class Demand:
    """A set of values that an instruction can use.

    `doubtful` are those among `allowed` that are not proved. Each passes on its assumptions about
    absent classes or, if it has none, because the JVM trusts interfaces.
    """

    expected: str
    allowed: set[int] = field(default_factory=set)
    doubtful: dict[int, tuple[Assumption, ...]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Check:
    """`cause`, if given, says what a failure means better than the two types would."""

    term: Term
    demand: Demand
    rule: str
    cause: str = ""


class Kind(Enum):
    INSTRUCTION = auto()
    CATCH = auto()  # empties the stack for the handler at `pc`, and pushes the exception
    END = auto()  # lies past the last instruction, at `pc`, and always fails


@dataclass(eq=False, slots=True)
class Step:
    """One transition. Steps name each other by their place in the system's list.

    Control goes on to any of `successors`. If there is a `selector`, its value picks one of them
    through the system's `return_points`.
    """

    pc: int
    text: str
    kind: Kind = Kind.INSTRUCTION
    length: int = 0
    checks: list[Check] = field(default_factory=list)
    pops: int = 0
    rename: tuple[Term, Term] | None = None
    pushes: list[Term] = field(default_factory=list)
    stores: list[tuple[int, Term]] = field(default_factory=list)
    forgets: list[int] = field(default_factory=list)
    successors: list[int] = field(default_factory=list)
    selector: Local | None = None
    throws: list[int] = field(default_factory=list)

    @property
    def growth(self) -> int:
        return len(self.pushes) - self.pops


@dataclass(eq=False, slots=True)
class System:
    """Starts at step 0 with an empty stack and the locals `entry`.

    `values` describes each value by its number. A constructor has one local beyond the method's
    `local_count`: it holds `this`, so that a return can tell whether `this` is initialised.
    """

    name: str
    values: list[str]
    steps: list[Step]
    entry: list[int]
    local_count: int
    max_stack: int
    return_points: dict[int, int]

    def demands(self) -> list[Demand]:
        return list({check.demand: None for step in self.steps for check in step.checks})

    def tables(self) -> list[Table]:
        terms = (term for step in self.steps for term in (*step.pushes, *(step.rename or ())))
        return list({term.table: None for term in terms if isinstance(term, Lookup)})
