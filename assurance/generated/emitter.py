"""Appends instructions to a method, and follows what they do to the types."""

from __future__ import annotations

from dataclasses import dataclass, field
from random import Random

from assurance.generated import typestate as types
from assurance.generated.repertoire import SHUFFLES, Action, Member, Step
from assurance.generated.typestate import CASE, NULL, TOP, Frame, Type

_LETTERS: dict[Type, str] = {"I": "i", "J": "l", "F": "f", "D": "d"}


@dataclass(frozen=True)
class Handler:
    start: int
    end: int
    target: int
    caught: str | None


@dataclass
class Sketch:
    """A generated method. Its body has instructions, and labels as numbers.

    `patches` has the entries of a compact certificate: by label, the type for each patched slot.
    """

    name: str
    descriptor: str
    is_static: bool
    arguments: tuple[Type, ...]
    max_locals: int
    max_stack: int = 0
    body: list[Step | int] = field(default_factory=list)
    handlers: list[Handler] = field(default_factory=list)
    frames: dict[int, Frame] = field(default_factory=dict)
    patches: dict[int, dict[int, Type]] = field(default_factory=dict)
    new_meets_its_own_object: bool = False


def letter_of(type_: Type) -> str:
    """The first letter of the loads, stores and returns for a type."""
    return _LETTERS.get(type_, "a")


class Emitter:
    """At each choice it *slips* with some chance, and then takes what is probably ill typed."""

    def __init__(self, sketch: Sketch, start: Frame, random: Random, slip_chance: float) -> None:
        self.sketch = sketch
        self.random = random
        self.slip_chance = slip_chance
        self.locals = list(start.locals)
        self.stack: list[Type] = []
        # The locals before each instruction, for the handlers that cover it.
        self.history: list[tuple[Type, ...]] = []

    def slips(self) -> bool:
        return self.random.random() < self.slip_chance

    def frame(self) -> Frame:
        return Frame(tuple(self.locals), tuple(self.stack))

    def adopt(self, frame: Frame) -> None:
        self.locals, self.stack = list(frame.locals), list(frame.stack)
        self.sketch.max_stack = max(self.sketch.max_stack, len(self.stack))

    def emit(self, step: Step, popped: int = 0, *pushed: Type) -> None:
        """Appends an instruction that replaces this many slots with those."""
        self.sketch.body.append(step)
        self.history.append(tuple(self.locals))
        self.stack[max(0, len(self.stack) - popped) :] = pushed
        self.sketch.max_stack = max(self.sketch.max_stack, len(self.stack))

    def perform(self, action: Action) -> None:
        self.supply(action.pops)
        pushed = types.slots([action.pushes] if action.pushes else [])
        self.emit(action.step, len(types.slots(action.pops)), *pushed)

    def supply(self, wanted: tuple[Type, ...]) -> None:
        """Puts operands on the stack. Those that are there already serve first."""
        present = types.values(self.stack)
        if not present and self.slips():
            wanted = wanted[1:]
        for count in range(min(len(wanted), len(present)), -1, -1):
            if all(map(types.fits, present[len(present) - count :], wanted)) or self.slips():
                for each in wanted[count:]:
                    self.push(each)
                return

    def push(self, wanted: Type) -> None:
        if self.slips():
            wanted = self.near(wanted)
        holders = [n for n, held in enumerate(self.locals) if types.fits(held, wanted)]
        if holders and self.random.random() < 0.8:
            self.load(self.random.choice(holders))
        elif wanted in types.PRIMITIVES:
            self.emit(Step(f"{letter_of(wanted)}const_0"), 0, *types.slots([wanted]))
        else:
            below = [each for each in types.REFERENCES if types.fits(each, wanted)]
            made = self.random.choice([NULL, *below, *below])
            source = Step("getstatic", Member(CASE, "any", made))
            self.emit(Step("aconst_null") if made == NULL else source, 0, made)

    def near(self, type_: Type) -> Type:
        """Another type, which a faulty checker might take for this one."""
        held = [each for each in (*self.locals, *self.stack) if each != TOP]
        like = types.REFERENCES if types.is_initialized_reference(type_) else types.PRIMITIVES
        anything = (NULL, types.THIS, *types.PRIMITIVES, *types.REFERENCES[:4])
        pools = (types.supertypes(type_), like, held or anything, anything)
        return self.random.choice(self.random.choice(pools))

    def load(self, local: int) -> None:
        held = self.locals[local]
        if held == TOP or self.slips():
            held = self.near(held)
        self.emit(Step(f"{letter_of(held)}load", local), 0, *types.slots([held]))

    def store(self, local: int) -> None:
        """Moves the value on top of the stack to a local."""
        value = types.slots(types.values(self.stack)[-1:])
        if not self.slips():
            local = min(local, len(self.locals) - len(value))
        self.emit(Step(f"{letter_of(value[0])}store", local), len(value))
        if local and types.is_wide(self.locals[local - 1]):
            self.locals[local - 1] = TOP
        self.locals[local : local + len(value)] = value
        del self.locals[self.sketch.max_locals :]

    def shuffle(self, name: str) -> None:
        """Emits a stack instruction, unless it would find too few slots or split a value."""
        count, order = SHUFFLES[name]
        if count <= len(self.stack):
            taken = self.stack[-count:]
            given = [taken[place] for place in order]
            if (_is_whole(taken) and _is_whole(given)) or self.slips():
                self.emit(Step(name), count, *given)

    def drop_to(self, height: int) -> None:
        while len(self.stack) > height:
            wide = types.is_wide(types.values(self.stack)[-1])
            self.emit(Step("pop2" if wide else "pop"), 1 + wide)

    def replace(self, old: Type, new: Type) -> None:
        self.adopt(self.frame().with_row([new if t == old else t for t in self.frame().row]))


def _is_whole(row: list[Type]) -> bool:
    return TOP not in types.values(row) and types.slots(types.values(row)) == row
