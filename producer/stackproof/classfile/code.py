"""The Code attribute (JVMS 4.7.3), with its instructions still as bytes.

This is the form that analyses read, since stack maps speak of offsets. To change code, see `body`.
"""

from __future__ import annotations

import struct
from bisect import bisect_right
from typing import Final

from stackproof.classfile.attributes import (
    Attribute,
    put_attributes,
    read_attributes,
    skip_attributes,
)
from stackproof.classfile.binary import u2, u2s, u4
from stackproof.classfile.pool import Pool
from stackproof.errors import REBUILD, Rejected

MAX_CODE: Final = 65535
LINE_NUMBERS: Final = "LineNumberTable"


class Handler:
    """A row of the exception table. `catch` is a Class constant, or 0 for any exception."""

    def __init__(self, start: int, end: int, target: int, catch: int) -> None:
        self.start = start
        self.end = end
        self.target = target
        self.catch = catch


class Code:
    """The content of a Code attribute.

    If the code has moved since the input, `origins` has the input's offset for each of its bytes.
    """

    def __init__(
        self,
        max_stack: int,
        max_locals: int,
        bytecode: bytes,
        handlers: list[Handler],
        attributes: list[Attribute],
    ) -> None:
        self.max_stack = max_stack
        self.max_locals = max_locals
        self.bytecode = bytecode
        self.handlers = handlers
        self.attributes = attributes
        self.origins: list[int] | None = None
        self._lines: list[tuple[int, int]] | None = None

    def origin(self, pc: int) -> int:
        """The offset in the input of the instruction that is now at `pc`."""
        return pc if self.origins is None or pc >= len(self.origins) else self.origins[pc]

    def line_starts(self) -> list[tuple[int, int]]:
        """The rows of all line tables, as an offset and a source line."""
        return [
            (u2(attribute.body, at), u2(attribute.body, at + 2))
            for attribute in self.attributes
            if attribute.name == LINE_NUMBERS
            for at in range(2, len(attribute.body) - 3, 4)
        ]

    def line_at(self, pc: int) -> int | None:
        """The source line of an offset, if the method has a line table."""
        if self._lines is None:
            self._lines = sorted(dict(self.line_starts()).items())
        place: int = bisect_right(self._lines, (pc, 0x10000))
        return self._lines[place - 1][1] if place else None

    def to_bytes(self, pool: Pool) -> bytes:
        out = bytearray(struct.pack(">HHI", self.max_stack, self.max_locals, len(self.bytecode)))
        out += self.bytecode + u2s(len(self.handlers))
        for handler in self.handlers:
            out += u2s(handler.start, handler.end, handler.target, handler.catch)
        put_attributes(out, self.attributes, pool)
        return bytes(out)


def read_code(data: bytes, start: int, end: int, pool: Pool) -> Code:
    """The Code attribute whose content is `data[start:end]`."""
    try:
        length = u4(data, start + 4)
        if not 0 < length <= MAX_CODE:
            message = f"a method's code must have 1 to 65,535 bytes, not {length:,}"
            raise Rejected("attribute", message, remedy=REBUILD)
        table = start + 8 + length
        rest = table + 2 + 8 * u2(data, table)
        fits = skip_attributes(data, rest) == end
    except IndexError:
        fits = False
    if not fits:
        raise Rejected("attribute", "the Code attribute's length is wrong", remedy=REBUILD)
    handlers = [
        Handler(u2(data, at), u2(data, at + 2), u2(data, at + 4), u2(data, at + 6))
        for at in range(table + 2, rest, 8)
    ]
    attributes = read_attributes(data, rest, pool)
    return Code(u2(data, start), u2(data, start + 2), data[start + 8 : table], handlers, attributes)
