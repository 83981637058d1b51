"""The constant pool as a graph, and writing a class with its constants in another order."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import constants as kinds
from stackproof.classfile.binary import put_u2, u2
from stackproof.classfile.pool import START, Pool
from stackproof.classfile.sites import ConstantSites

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


class PoolEntry:
    """One entry. `parts` are the indices that it names, which lie at `links` in `data`."""

    def __init__(self, index: int, data: bytes) -> None:
        self.index = index
        self.data = data
        self.tag = data[0]
        self.links = _LINKS.get(self.tag, ())
        self.parts = [u2(data, at) for at in self.links]
        self.slots = 2 if self.tag in (kinds.LONG, kinds.DOUBLE) else 1


def read_entries(pool: Pool) -> dict[int, PoolEntry]:
    """Every entry, by index."""
    return {i: PoolEntry(i, pool.entry(i)) for i in range(1, pool.count) if pool.tag(i)}


def reachable(entries: dict[int, PoolEntry], roots: list[int]) -> list[int]:
    """The roots and all that they name, depth first. Indices that name nothing are among them."""
    seen: dict[int, None] = {}
    pending = roots[::-1]
    while pending:
        index = pending.pop()
        if index not in seen:
            seen[index] = None
            if index in entries:
                pending += entries[index].parts[::-1]
    return list(seen)


def number(order: list[PoolEntry]) -> dict[int, int]:
    """The new index for each old one."""
    numbers = {}
    count = 1
    for entry in order:
        numbers[entry.index] = count
        count += entry.slots
    return numbers


def renumbered(sites: ConstantSites, order: list[PoolEntry], numbers: dict[int, int]) -> bytes:
    """The class with `order` as its pool. An index that `numbers` lacks becomes 0."""
    data = sites.cf.data
    out = bytearray(data[: START - 2])
    put_u2(out, 1 + sum([entry.slots for entry in order]))
    for entry in order:
        start = len(out)
        out += entry.data
        for link, part in enumerate(entry.parts):
            _set_u2(out, start + entry.links[link], numbers.get(part, 0))
    shift = len(out) - sites.cf.pool.end
    out += data[sites.cf.pool.end :]
    for at in sites.wide:
        _set_u2(out, at + shift, numbers.get(u2(data, at), 0))
    for at in sites.narrow:
        out[at + shift] = numbers.get(data[at], 0)
    return bytes(out)


def _set_u2(out: bytearray, at: int, value: int) -> None:
    out[at] = value >> 8
    out[at + 1] = value & 0xFF
