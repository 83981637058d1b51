"""A bounded reader that remembers where it met constants."""

from __future__ import annotations

from typing import Final

_LAST_BYTE_BELOW: Final = 224
_NUMBER_BITS: Final = 5
_NUMBER_BYTES: Final = 5


class Opaque(Exception):
    """The bytes are not laid out as expected, so nobody can say which of them name constants."""


class Cursor:
    """Reads `data[at:end]`. `sites` are the offsets of the two-byte pool indices that it passed."""

    def __init__(self, data: bytes, at: int, end: int) -> None:
        self.data = data
        self.at = at
        self.end = end
        self.sites: list[int] = []

    def skip(self, size: int) -> int:
        """Pass some bytes, and return where they start."""
        at = self.at
        if size > self.end - at:
            raise Opaque
        self.at = at + size
        return at

    def u1(self) -> int:
        return self.data[self.skip(1)]

    def u2(self) -> int:
        at = self.skip(2)
        return self.data[at] * 256 + self.data[at + 1]

    def u4(self) -> int:
        return self.u2() * 65536 + self.u2()

    def constant(self) -> int:
        index = self.u2()
        self.sites.append(self.at - 2)
        return index

    def number(self) -> int:
        """A number of the sparse and compact formats."""
        value = 0
        for place in range(_NUMBER_BYTES):
            byte = self.u1()
            if byte < _LAST_BYTE_BELOW:
                return value + (byte << _NUMBER_BITS * place)
            value += byte - _LAST_BYTE_BELOW << _NUMBER_BITS * place
        raise Opaque

    def finish(self) -> None:
        if self.at != self.end:
            raise Opaque
