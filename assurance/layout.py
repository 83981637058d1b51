"""Where the parts of a valid class lie in its bytes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from stackproof.classfile.binary import u2, u4
from stackproof.classfile.model import ClassFile, Method

MAP_ATTRIBUTES = ("StackMap", "StackMapTable", "Sparse1")


@dataclass(frozen=True)
class Stretch:
    """The bytes from `start` to `end`, and the offsets of the u4 lengths that count them."""

    start: int
    end: int
    lengths: tuple[int, ...] = ()

    def of(self, data: bytes) -> bytes:
        return data[self.start : self.end]

    def replaced(self, data: bytes, content: bytes) -> bytes:
        """The class with other content here."""
        made = bytearray(data[: self.start] + content + data[self.end :])
        for at in self.lengths:
            made[at : at + 4] = (u4(data, at) + len(made) - len(data)).to_bytes(4, "big")
        return bytes(made)


@dataclass(frozen=True)
class Body:
    """A method's Code attribute. `start` is the offset of max_stack."""

    start: int
    code: Stretch
    handlers: Stretch
    maps: tuple[Stretch, ...]


def bodies(cf: ClassFile) -> list[Body]:
    return [_body(cf, method) for method in cf.methods if method.code_span()[0]]


def certificates(cf: ClassFile) -> list[Stretch]:
    """The content of every attribute that holds a certificate."""
    compact = [where for name, where in _attributes(cf, cf.attributes_at, ()) if name[:1] == "("]
    return compact + [where for body in bodies(cf) for where in body.maps]


def _body(cf: ClassFile, method: Method) -> Body:
    start = method.code_span()[0]
    table = start + 8 + u4(cf.data, start + 4)
    rest = table + 2 + 8 * u2(cf.data, table)
    attributes = _attributes(cf, rest, (start - 4,))
    return Body(
        start,
        Stretch(start + 8, table, (start - 4, start + 4)),
        Stretch(table + 2, rest),
        tuple(where for name, where in attributes if name in MAP_ATTRIBUTES),
    )


def _attributes(cf: ClassFile, at: int, outer: tuple[int, ...]) -> Iterator[tuple[str, Stretch]]:
    count = u2(cf.data, at)
    at += 2
    for _ in range(count):
        end = at + 6 + u4(cf.data, at + 2)
        yield cf.pool.utf8(u2(cf.data, at)), Stretch(at + 6, end, (*outer, at + 2))
        at = end
