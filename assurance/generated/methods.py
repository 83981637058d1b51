"""Makes a random method in one forward pass, the way that a checker reads it.

At each label the generator writes the true frame or one near it, and goes on from the frame that it
wrote. A wrong frame is therefore often a method's only fault, which is the hardest kind to notice.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import count
from random import Random

from assurance.generated import repertoire
from assurance.generated import typestate as types
from assurance.generated.emitter import Emitter, Handler, Sketch, letter_of
from assurance.generated.repertoire import Member, Step
from assurance.generated.typestate import (
    BASE,
    CASE,
    INT,
    NULL,
    THIS,
    THROWABLE,
    TOP,
    Frame,
    Type,
    Uninitialized,
)

_SLIP_CHANCES = (0, 0, 0.01, 0.03, 0.08)
# How often a frame is made weaker than the true one, which is safe unless it hides `this`.
_WEAKENING_CHANCE = 0.3
_TIDY_CHANCE = 0.3
_DECLARED = (*types.PRIMITIVES * 4, *types.REFERENCES)
_INSTANTIABLE = (CASE, BASE, types.SUB, types.EXCEPTION, types.OBJECT)


def sketch(random: Random) -> Sketch:
    kind = random.choice(("static", "instance", "constructor"))
    arguments = random.choices(_DECLARED, k=random.randrange(3))
    result = "V" if kind == "constructor" else random.choice(("V", random.choice(_DECLARED)))
    receiver = {"static": [], "instance": [CASE], "constructor": [THIS]}[kind]
    given = types.slots([*receiver, *arguments])
    first = given + [TOP] * max(random.randrange(4), 2 - len(given))
    made = Sketch(
        "<init>" if kind == "constructor" else "m",
        f"({''.join(arguments)}){result}",
        kind == "static",
        tuple(given),
        len(first),
    )
    _Generator(made, Frame(tuple(first)), random, random.choice(_SLIP_CHANCES)).run()
    return made


class _Generator(Emitter):
    def __init__(self, made: Sketch, start: Frame, random: Random, slip_chance: float) -> None:
        super().__init__(made, start, random, slip_chance)
        self.labels = count()
        self.reachable = True
        # Tidy code is what `oncard` wants: an empty stack at each edge, and one kind for a local.
        self.is_tidy = random.random() < _TIDY_CHANCE
        self.latest_frame = -1  # Its place in the history.
        # The frames that have flowed to each label that is not yet placed.
        self.ahead: dict[int, list[Frame]] = {}
        # Each handler range that has not ended: its first label, and its place in the history.
        self.open_ranges: list[tuple[int, int]] = []
        # The objects that some frame names, although their `new` is still to come.
        self.promised: list[Uninitialized] = []

    def run(self) -> None:
        for move in self.random.choices(
            list(_MOVES), list(_MOVES.values()), k=self.random.randint(2, 12)
        ):
            if not self.reachable:
                self.arrive()
            move(self)
        while self.open_ranges:
            self.end_range()
        while self.reachable or self.ahead or self.promised:
            if not self.reachable:
                self.arrive()
            while self.promised:
                self.new_object()
            if self.ahead or not self.slips():
                self.leave()
            else:
                self.emit(Step("nop"))
                break
        self.sketch.max_stack -= self.sketch.max_stack and self.slips()

    def label(self) -> int:
        """A label at the next instruction."""
        made = next(self.labels)
        self.sketch.body.append(made)
        return made

    def compute(self) -> None:
        self.perform(self.random.choice(self.random.choice(repertoire.GROUPS)))

    def load_any(self) -> None:
        held = [n for n, each in enumerate(self.locals) if each != TOP or self.slips()]
        if held:
            self.load(self.random.choice((held[0], self.random.choice(held))))

    def store_any(self) -> None:
        if not self.stack:
            self.push(self.random.choice(_DECLARED))
        letter = letter_of(types.values(self.stack)[-1])
        alike = [
            n for n, held in enumerate(self.locals) if held == TOP or letter_of(held) == letter
        ]
        self.store(self.random.choice(alike if self.is_tidy and alike else range(len(self.locals))))

    def tidy(self) -> None:
        if self.is_tidy and self.reachable and not self.slips():
            self.drop_to(0)

    def increment(self) -> None:
        local = self.random.randrange(len(self.locals))
        if self.locals[local] == INT or self.slips():
            self.emit(Step("iinc", local))

    def shuffle_any(self) -> None:
        name = self.random.choice(list(repertoire.SHUFFLES))
        while len(self.stack) < repertoire.SHUFFLES[name][0]:
            self.push(self.random.choice(_DECLARED))
        self.shuffle(name)

    def new_object(self) -> None:
        made = self.promised.pop() if self.promised else self.future_object()
        self.sketch.new_meets_its_own_object |= made in self.frame().row
        self.sketch.body.append(made.label)
        self.emit(Step("new", made.type), 0, made)
        if self.random.random() < 0.7:
            self.shuffle("dup")

    def future_object(self) -> Uninitialized:
        return Uninitialized(next(self.labels), self.random.choice(_INSTANTIABLE))

    def construct(self) -> None:
        """Calls a constructor on some uninitialised object."""
        held = [each for each in self.frame().row if each == THIS or not isinstance(each, str)]
        if held:
            self.initialize(self.random.choice(held))

    def initialize(self, made: Type) -> None:
        if self.stack[-1:] != [made]:
            if made not in self.locals:
                self.drop_to(self.stack.index(made) + 1)
            else:
                self.load(self.locals.index(made))
        type_ = made.type if isinstance(made, Uninitialized) else CASE
        owner = self.random.choice((CASE, BASE)) if made == THIS else type_
        if self.slips():
            owner = self.random.choice(_INSTANTIABLE)
        takes_int = self.random.random() < 0.2  # That constructor of Base is protected.
        if takes_int:
            self.push(INT)
        constructor = Member(owner, "<init>", "(I)V" if takes_int else "()V")
        self.emit(Step("invokespecial", constructor), 1 + takes_int)
        self.replace(made, type_)
        self.history.append(tuple(self.locals))

    def set_field_early(self) -> None:
        """A constructor may set its own fields before it calls super()."""
        if THIS in self.locals:
            self.load(self.locals.index(THIS))
            self.push(INT)
            name = "guarded" if self.slips() else "own"
            self.emit(Step("putfield", Member(BASE if self.slips() else CASE, name, INT)), 2)

    def target(self) -> int:
        """A label that the present frame may flow to, ahead or behind."""
        here = self.frame()
        behind = [n for n, frame in self.sketch.frames.items() if here.fits(frame) or self.slips()]
        if behind and self.random.random() < 0.5:
            chosen = self.random.choice(behind)
            self.sketch.patches.setdefault(chosen, {})
            return chosen
        level = [n for n, edges in self.ahead.items() if len(edges[0].stack) == len(here.stack)]
        shares = level and self.random.random() < 0.6
        chosen = self.random.choice(level) if shares else next(self.labels)
        self.ahead.setdefault(chosen, []).append(here)
        return chosen

    def jump(self, name: str, operands: tuple[Type, ...], targets: int) -> None:
        self.tidy()
        self.supply(operands)
        self.emit(Step(name), len(operands))
        self.sketch.body[-1] = Step(name, None, tuple(self.target() for _ in range(targets)))

    def branch(self) -> None:
        condition = self.random.choice(repertoire.CONDITIONS)
        self.jump(condition.step.name, condition.pops, 1)

    def goto(self) -> None:
        self.jump("goto", (), 1)
        self.reachable = False

    def switch(self) -> None:
        self.jump(self.random.choice(("tableswitch", "lookupswitch")), (INT,), 3)
        self.reachable = False

    def leave(self) -> None:
        """Returns or throws."""
        result = self.sketch.descriptor.partition(")")[2]
        if self.random.random() < 0.25:
            self.supply((THROWABLE,))
            self.emit(Step("athrow"))
        else:
            if THIS in self.frame().row and not self.slips():
                self.initialize(THIS)
            if self.slips():
                result = self.random.choice(("V", *_DECLARED))
            self.supply(() if result == "V" else (result,))
            self.emit(Step("return" if result == "V" else f"{letter_of(result)}return"))
        self.reachable = False

    def start_range(self) -> None:
        self.open_ranges.append((self.label(), len(self.history)))

    def end_range(self) -> None:
        if not self.open_ranges:
            return
        start, since = self.open_ranges.pop(self.random.randrange(len(self.open_ranges)))
        if since == len(self.history):
            return
        caught = self.random.choice((None, types.EXCEPTION, BASE if self.slips() else THROWABLE))
        seen = [Frame(each, (caught or THROWABLE,)) for each in self.history[since:]]
        if len(seen) > 1 and self.slips():
            del seen[self.random.choice((0, -1))]
        behind = [n for n, frame in self.sketch.frames.items() if all(s.fits(frame) for s in seen)]
        if behind:
            target = self.random.choice(behind)
            self.sketch.patches.setdefault(target, {})
        else:
            target = next(self.labels)
            self.ahead[target] = seen
        self.sketch.handlers.append(Handler(start, self.label(), target, caught))

    def arrive(self) -> None:
        """Places a label, with a frame. It is one that earlier code jumps to, or else a new one."""
        self.tidy()
        if self.latest_frame == len(self.history):  # No two frames may lie at one offset.
            self.emit(Step("nop"))
        height = len(self.stack)
        level = [n for n, edges in self.ahead.items() if len(edges[0].stack) == height]
        waiting = level if self.reachable and not self.slips() else list(self.ahead)
        is_new = not waiting or self.random.random() < 0.15
        label = next(self.labels) if is_new else self.random.choice(waiting)
        edges = self.ahead.pop(label, []) + [self.frame()] * self.reachable
        inferred = _merge(edges, _compact_join) if edges else Frame(tuple(self.locals))
        frame = self.disturbed(_merge(edges, types.join) if edges else self.frame())
        self.sketch.body.append(label)
        if not self.slips():
            self.sketch.frames[label] = frame
        patches = {n: t for n, t in enumerate(frame.row) if inferred.row[n : n + 1] != (t,)}
        if (patches or not edges) and not self.slips():
            self.sketch.patches[label] = patches
        self.adopt(frame)
        self.reachable = True
        self.latest_frame = len(self.history)

    def disturbed(self, frame: Frame) -> Frame:
        """The frame, or one near it."""
        row = list(frame.row)
        if frame.stack and self.random.random() < _WEAKENING_CHANCE:
            # A value that is also on the stack may look unneeded in the locals.
            row[: len(frame.locals)] = [TOP if t in frame.stack else t for t in frame.locals]
        while self.random.random() < _WEAKENING_CHANCE:
            slot = self.random.randrange(len(row))
            above = types.supertypes(row[slot])
            row[slot] = self.random.choice((above[1], self.random.choice(above)))
        while self.random.random() < 4 * self.slip_chance:
            slot = self.random.randrange(len(row))
            choice = self.random.randrange(6)
            if choice == 0:
                self.promised.append(self.future_object())
                row[slot] = self.promised[-1]
            elif choice == 1:
                other = self.random.randrange(len(row))
                row[slot], row[other] = row[other], row[slot]
            elif choice == 2:
                row[max(len(frame.locals), len(row) - 1) :] = [self.near(INT)] * (slot % 3)
            else:
                row[slot] = self.near(row[slot])
        return _normalized(frame.with_row(row))


def _merge(edges: list[Frame], join: Callable[[Type, Type], Type]) -> Frame:
    return reduce(lambda a, b: a.with_row(list(map(join, a.row, b.row))), edges)


def _compact_join(first: Type, second: Type) -> Type:
    """The merge of a compact certificate, which knows no supertypes."""
    return types.join(first, second) if first == second or NULL in (first, second) else TOP


def _normalized(frame: Frame) -> Frame:
    """The frame as it is read back once written: top follows each long and double."""
    locals_ = types.slots(types.values(frame.locals))
    if len(locals_) > len(frame.locals):
        locals_[-2:] = [TOP]
    return replace(
        frame, locals=tuple(locals_), stack=tuple(types.slots(types.values(frame.stack)))
    )


_MOVES: dict[Callable[[_Generator], None], int] = {
    _Generator.compute: 20,
    _Generator.load_any: 8,
    _Generator.store_any: 10,
    _Generator.increment: 2,
    _Generator.shuffle_any: 6,
    _Generator.new_object: 6,
    _Generator.construct: 8,
    _Generator.set_field_early: 2,
    _Generator.branch: 10,
    _Generator.goto: 6,
    _Generator.switch: 2,
    _Generator.leave: 3,
    _Generator.start_range: 6,
    _Generator.end_range: 6,
    _Generator.arrive: 12,
}
