"""Reading certificates back, whoever wrote them: their frames, and the constants that they name."""

from __future__ import annotations

from typing import Final

from stackproof.passes.pack.cursor import Cursor, Opaque
from stackproof.types.lattice import NAMED, TOP_KIND, UNINITIALISED

STACK_MAP: Final = "StackMap"
SPARSE: Final = "Sparse1"

# The kinds of StackMapTable frame (JVMS 4.7.4).
_ONE_ITEM: Final = 64
_RESERVED: Final = 128
_ONE_ITEM_EXTENDED: Final = 247
_SAME_EXTENDED: Final = 251
_FULL: Final = 255


class Frame:
    """The tags of one frame's items.

    A relative frame keeps the previous frame's locals, less the last `chopped`, before its own.
    """

    def __init__(
        self, locals_: list[int], stack: list[int], is_relative: bool = False, chopped: int = 0
    ) -> None:
        self.locals = locals_
        self.stack = stack
        self.is_relative = is_relative
        self.chopped = chopped


class MapReader:
    """Reads one attribute, or raises Opaque. `constants` has what it has named so far."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.constants: list[int] = []

    def frames(self, name: str) -> list[Frame]:
        """The frames of the attribute of Code that has this name."""
        cursor = self.cursor
        if name == SPARSE:
            frames = [self._sparse_frame() for _ in range(cursor.number())]
        elif name == STACK_MAP:
            frames = [self._full_frame() for _ in range(cursor.u2())]
        else:
            frames = [self._table_frame() for _ in range(cursor.u2())]
        cursor.finish()
        return frames

    def compact_entries(self) -> int:
        """The count of a compact certificate's entries."""
        cursor = self.cursor
        entries = 0
        while cursor.at < cursor.end:
            tag = cursor.number()
            if tag > UNINITIALISED:
                entries += 1
            else:
                cursor.number()
                self._short_operand(tag)
        return entries

    def _item(self) -> int:
        tag = self.cursor.u1()
        if tag == NAMED:
            self.constants.append(self.cursor.constant())
        elif tag == UNINITIALISED:
            self.cursor.skip(2)
        elif tag > UNINITIALISED:
            raise Opaque
        return tag

    def _items(self, count: int) -> list[int]:
        return [self._item() for _ in range(count)]

    def _full_frame(self) -> Frame:
        self.cursor.skip(2)
        locals_ = self._items(self.cursor.u2())
        return Frame(locals_, self._items(self.cursor.u2()))

    def _table_frame(self) -> Frame:
        kind = self.cursor.u1()
        if kind < _RESERVED:
            return Frame([], self._items(kind // _ONE_ITEM), True)
        if kind < _ONE_ITEM_EXTENDED:
            raise Opaque
        if kind == _FULL:
            return self._full_frame()
        self.cursor.skip(2)
        if kind == _ONE_ITEM_EXTENDED:
            return Frame([], self._items(1), True)
        change = kind - _SAME_EXTENDED
        return Frame(self._items(change), [], True, max(-change, 0))

    def _short_operand(self, tag: int) -> None:
        if tag == NAMED:
            self.constants.append(self.cursor.number())
        elif tag == UNINITIALISED:
            self.cursor.number()
        elif tag > UNINITIALISED:
            raise Opaque

    def _sparse_list(self) -> list[int]:
        cursor = self.cursor
        count = cursor.number()
        bits = cursor.skip((count + 7) // 8)
        tags = [TOP_KIND] * count
        for entry in range(count):
            if cursor.data[bits + entry // 8] >> entry % 8 & 1:
                tags[entry] = cursor.u1()
                self._short_operand(tags[entry])
        return tags

    def _sparse_frame(self) -> Frame:
        self.cursor.number()
        locals_ = self._sparse_list()
        return Frame(locals_, self._sparse_list())
