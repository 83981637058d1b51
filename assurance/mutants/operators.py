"""Small changes to a valid class. Most keep it well formed, so that they reach the typing rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from assurance import layout
from assurance.layout import Body
from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.instructions import Instruction, decode
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected

_BY_LENGTH = {
    length: [op for op, each in enumerate(ops.LENGTHS) if each == length] for length in range(1, 6)
}
_SHUFFLES = (ops.NOP, ops.ACONST_NULL, ops.ALOAD_0, *range(ops.POP, ops.SWAP + 1), ops.ATHROW)
# Which u2 of each kind of constant name other constants.
_REFERENCES = {
    **dict.fromkeys((kinds.CLASS, kinds.STRING, kinds.METHOD_TYPE), (1,)),
    **dict.fromkeys(range(kinds.FIELD, kinds.NAME_AND_TYPE + 1), (1, 3)),
    kinds.METHOD_HANDLE: (2,),
    kinds.INVOKE_DYNAMIC: (3,),
}


# How often a mutant that passed is the parent of the next, so that changes add up.
_KEEP = 0.3


def can_mutate(classes: Sequence[bytes]) -> bool:
    try:
        Lineage(classes, Random())
    except (Rejected, IndexError):
        return False
    return True


class Lineage:
    """Makes mutants of a suite, each with one class changed. No two are the same."""

    def __init__(self, classes: Sequence[bytes], random: Random) -> None:
        self.random = random
        self.parents = [Mutator(data, random) for data in classes]
        self.latest = tuple(classes)
        self.seen = {self.latest}

    def mutant(self) -> tuple[str, tuple[bytes, ...]]:
        """The name of a random operator, and the suite that it made."""
        weights = [1 + len(each.instructions) for each in self.parents]
        while True:
            (chosen,) = self.random.choices(self.parents, weights)
            operator, made = chosen.mutant()
            self.latest = tuple(made if each is chosen else each.data for each in self.parents)
            if self.latest not in self.seen:
                self.seen.add(self.latest)
                return operator, self.latest

    def maybe_keep(self) -> None:
        """Says that the latest mutant is valid, and so may be the next parent."""
        if self.random.random() < _KEEP and can_mutate(self.latest):
            self.parents = [Mutator(data, self.random) for data in self.latest]


class Mutator:
    """Makes mutants of one class. An operator raises IndexError if it has nothing to work on."""

    def __init__(self, data: bytes, random: Random) -> None:
        self.data = data
        self.random = random
        self.cf = ClassFile(data)
        self.certificates = layout.certificates(self.cf)
        self.instructions = [
            (body, listing, each)
            for body in layout.bodies(self.cf)
            for listing in [decode(body.code.of(data))]
            for each in listing
        ]

    def mutant(self) -> tuple[str, bytes]:
        """The name of a random operator, and what it made."""
        while True:
            (operator,) = self.random.choices(list(_WEIGHTS), list(_WEIGHTS.values()))
            try:
                made = operator(self)
            except IndexError:
                continue
            if made != self.data:
                return operator.__name__, made

    def _put(self, at: int, content: bytes) -> bytes:
        return self.data[:at] + content + self.data[at + len(content) :]

    def _put_u2(self, at: int, value: int) -> bytes:
        return self._put(at, (value & 0xFFFF).to_bytes(2, "big"))

    def _near(self, value: int) -> int:
        return value + self.random.choice((-3, -2, -1, -1, 1, 1, 2, 3))

    def _pick(self, wanted: Callable[[Instruction], object]) -> tuple[int, Instruction, list[int]]:
        """An instruction's offset in the class, itself, and the offsets of all in its method."""
        body, listing, found = self.random.choice([i for i in self.instructions if wanted(i[2])])
        return body.code.start + found.pc, found, [each.pc for each in listing]

    def _any_body(self) -> tuple[Body, list[Instruction]]:
        return self.random.choice(self.instructions)[:2]

    def _like(self, number: int) -> int:
        """Another constant, mostly of the same kind."""
        pool = self.cf.pool
        if self.random.random() < 0.1:
            return self.random.randrange(pool.count + 1)
        return self.random.choice(pool.indices(pool.tag(number) or kinds.CLASS))

    def opcode(self) -> bytes:
        at, found, _ = self._pick(lambda each: each.length <= 5)
        same_length = _BY_LENGTH[found.length]
        neighbours = [op for op in same_length if abs(op - self.data[at]) <= 5]
        return self._put(
            at, bytes([self.random.choice(self.random.choice((neighbours, same_length)))])
        )

    def shuffle(self) -> bytes:
        at, found, _ = self._pick(bool)
        return self._put(at, bytes([self.random.choice(_SHUFFLES)]).ljust(found.length, b"\0"))

    def exchange(self) -> bytes:
        at, first, starts = self._pick(bool)
        end = at - first.pc + starts[starts.index(first.pc) + 2]
        return self._put(at, self.data[at + first.length : end] + self.data[at : at + first.length])

    def copy(self) -> bytes:
        at, replaced, _ = self._pick(bool)
        source, copied, _ = self._pick(lambda each: each.length <= replaced.length)
        content = self.data[source : source + copied.length]
        return self._put(at, content.ljust(replaced.length, b"\0"))

    def constant(self) -> bytes:
        at, found, _ = self._pick(lambda each: each.index >= 0 and each.op >= ops.GETSTATIC)
        return self._put_u2(at + 1, self._like(found.index))

    def operand(self) -> bytes:
        at, found, _ = self._pick(lambda each: each.length > 1)
        at += self.random.randrange(1, found.length)
        return self._put(at, bytes([self._near(self.data[at]) & 0xFF]))

    def branch(self) -> bytes:
        at, found, starts = self._pick(lambda each: each.targets and each.length == 3)
        _, other, _ = self._pick(lambda each: each.targets)
        target = self.random.choice([self.random.choice(starts), *other.target_offsets()[:2]])
        return self._put_u2(at + 1, target - found.pc)

    def handler(self) -> bytes:
        """Moves a range or a target, or changes a catch type."""
        body, listing, _ = self.random.choice(
            [each for each in self.instructions if each[0].handlers.of(self.data)]
        )
        at = self.random.randrange(body.handlers.start, body.handlers.end, 2)
        if (at - body.handlers.start) % 8 == 6:
            return self._put_u2(at, self._like(u2(self.data, at)))
        choices = (self.random.choice(listing).pc, self._near(u2(self.data, at)))
        return self._put_u2(at, self.random.choice(choices))

    def new_handler(self) -> bytes:
        body, listing = self._any_body()
        start, end = sorted(self.random.choice(listing).pc for _ in range(2))
        table = body.handlers
        targets = [u2(self.data, at + 4) for at in range(table.start, table.end, 8)]
        row = (start, end, self.random.choice(targets), 0)
        counted = layout.Stretch(table.start - 2, table.end, (body.start - 4,))
        words = b"".join(word.to_bytes(2, "big") for word in (len(targets) + 1, *row))
        return counted.replaced(self.data, words + table.of(self.data))

    def sizes(self) -> bytes:
        at = self._any_body()[0].start + self.random.choice((0, 2))
        return self._put_u2(at, self._near(u2(self.data, at)))

    def certificate(self) -> bytes:
        """Changes, adds or drops a byte, and keeps the attribute's length right."""
        stretch = self.random.choice(self.certificates)
        content = bytearray(stretch.of(self.data))
        at = self.random.randrange(len(content) + 1)
        classes = self.cf.pool.indices(kinds.CLASS)
        choices = [self.random.randrange(9), self.random.choice(classes), *content[at : at + 1]]
        byte = self.random.choice([*choices[:2], self._near(choices[-1])]) & 0xFF
        removed, added = self.random.choice([(1, 1)] * 7 + [(0, 1), (1, 0), (3, 1)])
        content[at : at + removed] = bytes([byte] * added)
        return stretch.replaced(self.data, bytes(content))

    def pool(self) -> bytes:
        """Points a constant at another, or changes its kind."""
        pool = self.cf.pool
        number = self.random.choice([i for i in range(pool.count) if pool.tag(i) in _REFERENCES])
        if self.random.random() < 0.2:
            return self._put(pool.offsets[number], bytes([self._near(pool.tag(number))]))
        at = pool.offsets[number] + self.random.choice(_REFERENCES[pool.tag(number)])
        return self._put_u2(at, self._like(u2(self.data, at)))

    def descriptor(self) -> bytes:
        """Changes a type in a descriptor or a class's name, wherever that is used."""
        pool = self.cf.pool
        names = [pool.class_name(each) for each in pool.indices(kinds.CLASS)]
        texts = [
            i for i in pool.indices(kinds.UTF8) if pool.utf8(i)[:1] in "([L" or pool.utf8(i) in "IJ"
        ]
        number = self.random.choice(texts)
        text = pool.utf8(number)
        old = self.random.choice([each for each in (*names, *"BCDFIJSVZ[)") if each in text])
        new = self.random.choice(
            names if old in names else [*"BCDFIJSVZ", "", f"[{old}", f"I{old}"]
        )
        content = text.replace(old, new, 1).encode("latin-1")
        at = pool.offsets[number] + 1
        return (
            self.data[:at]
            + len(content).to_bytes(2, "big")
            + content
            + self.data[at + 2 + len(text) :]
        )

    def flags(self) -> bytes:
        at = self.random.choice(
            [self.cf.pool.end, *(m.start for m in self.cf.fields + self.cf.methods)]
        )
        return self._put_u2(
            at, u2(self.data, at) ^ 1 << self.random.choice([*range(5), *range(16)])
        )

    def member(self) -> bytes:
        """Gives a field or method the name or descriptor of another."""
        members = self.cf.fields + self.cf.methods
        part = self.random.choice((2, 4))
        taken = u2(self.data, self.random.choice(members).start + part)
        return self._put_u2(self.random.choice(members).start + part, taken)

    def hierarchy(self) -> bytes:
        """Changes the class's name, its superclass or an interface."""
        header = self.cf.pool.end
        at = self.random.choice(
            [header + 2, header + 4, header + 4, *range(header + 8, self.cf.fields_at, 2)]
        )
        return self._put_u2(at, self._like(u2(self.data, at)))

    def any_byte(self) -> bytes:
        at = self.random.randrange(len(self.data))
        return self._put(at, bytes([self.data[at] ^ 1 << self.random.randrange(8)]))


_WEIGHTS: dict[Callable[[Mutator], bytes], int] = {
    Mutator.opcode: 12,
    Mutator.shuffle: 7,
    Mutator.exchange: 6,
    Mutator.copy: 8,
    Mutator.constant: 8,
    Mutator.operand: 5,
    Mutator.branch: 7,
    Mutator.handler: 7,
    Mutator.new_handler: 4,
    Mutator.sizes: 2,
    Mutator.certificate: 20,
    Mutator.pool: 5,
    Mutator.descriptor: 5,
    Mutator.flags: 3,
    Mutator.member: 2,
    Mutator.hierarchy: 3,
    Mutator.any_byte: 3,
}
