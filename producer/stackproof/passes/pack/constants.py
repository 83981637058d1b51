"""The constant pool as a graph, and writing a class with its constants in another order."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import pool as kinds
from stackproof.classfile.binary import put_u2, u2
from stackproof.classfile.pool import START, Pool
from stackproof.passes.pack.references import References

# Where an entry names others, counted from its tag.
_LINKS: Final[dict[int, tuple[int, ...]]] = {
    kinds.CLASS: (1,),
    kinds.STRING: (1,),
    kinds.METHOD_TYPE: (1,),
    kinds.MODULE: (1,),
    kinds.PACKAGE: (1,),
    kinds.NAME_AND_TYPE: (1, 3),
    kinds.FIELD: (1, 3),
    kinds.METHOD: (1, 3),
    kinds.INTERFACE_METHOD: (1, 3),
    kinds.METHOD_HANDLE: (2,),
    kinds.DYNAMIC: (3,),
    kinds.INVOKE_DYNAMIC: (3,),
}


class Constant:
    """One entry. `parts` are the indices that it names, which lie at `links` in `data`."""

    def __init__(self, index: int, data: bytes) -> None:
        self.index = index
        self.data = data
        self.tag = data[0]
        self.links = _LINKS.get(self.tag, ())
        self.parts = [u2(data, at) for at in self.links]
        self.slots = 2 if self.tag in (kinds.LONG, kinds.DOUBLE) else 1


def read_constants(pool: Pool) -> dict[int, Constant]:
    """Every entry, by index."""
    indices = [index for index in range(1, pool.count) if pool.tag(index)]
    starts = [*[pool.offsets[index] for index in indices], pool.end]
    return {
        index: Constant(index, pool.data[starts[number] : starts[number + 1]])
        for number, index in enumerate(indices)
    }


def reachable(constants: dict[int, Constant], roots: list[int]) -> list[int]:
    """The roots and all that they name, depth first. Indices that name nothing are among them."""
    seen: dict[int, None] = {}
    pending = roots[::-1]
    while pending:
        index = pending.pop()
        if index not in seen:
            seen[index] = None
            if index in constants:
                pending += constants[index].parts[::-1]
    return list(seen)


def number(order: list[Constant]) -> dict[int, int]:
    """The new index for each old one."""
    numbers = {}
    count = 1
    for constant in order:
        numbers[constant.index] = count
        count += constant.slots
    return numbers


def renumbered(references: References, order: list[Constant], numbers: dict[int, int]) -> bytes:
    """The class with `order` as its pool. An index that `numbers` lacks becomes 0."""
    data = references.cf.data
    out = bytearray(data[: START - 2])
    put_u2(out, 1 + sum([constant.slots for constant in order]))
    for constant in order:
        start = len(out)
        out += constant.data
        for link, part in enumerate(constant.parts):
            _set_u2(out, start + constant.links[link], numbers.get(part, 0))
    shift = len(out) - references.cf.pool.end
    out += data[references.cf.pool.end :]
    for at in references.wide:
        _set_u2(out, at + shift, numbers.get(u2(data, at), 0))
    for at in references.narrow:
        out[at + shift] = numbers.get(data[at], 0)
    return bytes(out)


def _set_u2(out: bytearray, at: int, value: int) -> None:
    out[at] = value >> 8
    out[at + 1] = value & 0xFF
