"""Big-endian numbers. Readers raise IndexError past the end; parsers translate that."""

from __future__ import annotations

from stackproof.errors import Rejected


def u2(data: bytes, at: int) -> int:
    return data[at] * 256 + data[at + 1]


def u4(data: bytes, at: int) -> int:
    return ((data[at] * 256 + data[at + 1]) * 256 + data[at + 2]) * 256 + data[at + 3]


def s2(data: bytes, at: int) -> int:
    value = u2(data, at)
    return value - 0x10000 if value >= 0x8000 else value


def s4(data: bytes, at: int) -> int:
    value = u4(data, at)
    return value - 0x100000000 if value >= 0x80000000 else value


def put_u2(out: bytearray, value: int) -> None:
    out.append(value >> 8 & 0xFF)
    out.append(value & 0xFF)


def put_u4(out: bytearray, value: int) -> None:
    put_u2(out, value >> 16)
    put_u2(out, value)


def u2s(*values: int) -> bytes:
    """The values, in two bytes each."""
    out = bytearray()
    for value in values:
        put_u2(out, value)
    return bytes(out)


def malformed(cause: str) -> Rejected:
    """The error for an attribute that is not laid out as its name requires."""
    return Rejected("attribute", f"an attribute is malformed: {cause}", found=cause)


class Cursor:
    """Reads `data[at:end]` from front to back, and raises Rejected at its end.

    `sites` are the offsets of the two-byte pool indices that it has passed.
    """

    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data = data
        self.at = at
        self.end = len(data)
        self.sites: list[int] = []

    def skip(self, size: int) -> int:
        """Pass some bytes, and return where they start."""
        at = self.at
        if size > self.end - at:
            raise malformed("it ends too soon")
        self.at = at + size
        return at

    def u1(self) -> int:
        return self.data[self.skip(1)]

    def u2(self) -> int:
        return u2(self.data, self.skip(2))

    def u4(self) -> int:
        return u4(self.data, self.skip(4))

    def constant(self) -> int:
        """Read the index of a constant."""
        index = self.u2()
        self.sites.append(self.at - 2)
        return index

    def finish(self) -> None:
        if self.at != self.end:
            raise malformed(f"it has {self.end - self.at:,} bytes too many")
