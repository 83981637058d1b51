"""The bytes of all four certificate formats, read and written.

`StackMap` is defined by CLDC 1.1, `StackMapTable` by JVMS 4.7.4, and the other two by
docs/formats.md. Bytes are gathered in a list, which compiled code fills faster than a bytearray.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import Cursor, malformed
from stackproof.classfile.constants import CLASS
from stackproof.classfile.names import split_method_descriptor
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected

if TYPE_CHECKING:
    from collections.abc import Callable

STACK_MAP: Final = "StackMap"
STACK_MAP_TABLE: Final = "StackMapTable"
SPARSE_MAP: Final = "Sparse1"
#: The attributes of Code that hold certificates.
_ONCARD_VERSION: Final = b"\1"
MAP_NAMES: Final = (STACK_MAP, STACK_MAP_TABLE, SPARSE_MAP)

# The tags of items (JVMS 4.7.4).
ITEM_TOP: Final = 0
ITEM_INTEGER: Final = 1
ITEM_FLOAT: Final = 2
ITEM_DOUBLE: Final = 3
ITEM_LONG: Final = 4
ITEM_NULL: Final = 5
ITEM_UNINITIALISED_THIS: Final = 6
ITEM_OBJECT: Final = 7
ITEM_UNINITIALISED: Final = 8

#: A StackMapTable frame holds a distance below this in its first byte.
SHORT_DELTAS: Final = 64
#: It can add or remove up to this many locals without listing them all.
MAX_CHANGE: Final = 3
_RESERVED: Final = 128
_ONE_ITEM_EXTENDED: Final = 247
_SAME_EXTENDED: Final = 251
_FULL: Final = 255

#: In `sparse` and `compact`, a number below this takes one byte.
ONE_BYTE_NUMBERS: Final = 224
_NUMBER_BITS: Final = 5
_NUMBER_BYTES: Final = 5
_FIRST_ENTRY: Final = 9  # In `compact`, smaller numbers are the tags of patches.


class Item:
    """One value's type. `name` is an object's class, and `pc` the offset of a `new`."""

    def __init__(self, kind: int, name: str = "", pc: int = -1) -> None:
        self.kind = kind
        self.name = name
        self.pc = pc

    def same_as(self, other: Item) -> bool:
        if self is other:
            return True
        return self.kind == other.kind and self.pc == other.pc and self.name == other.name


class MapFrame:
    """The items at the offset `pc`. A long or double is one item.

    A frame that is read from a StackMapTable may be relative: it then keeps the previous frame's
    locals, less the last `chopped`, before its own. A frame to be written is never relative.
    """

    def __init__(self, pc: int, locals_: list[Item], stack: list[Item]) -> None:
        self.pc = pc
        self.locals = locals_
        self.stack = stack
        self.is_relative = False
        self.chopped = 0


class CompactEntry:
    """An entry of a compact certificate. Each of its patches is a slot and its type."""

    def __init__(self, position: int, patches: list[tuple[int, Item]]) -> None:
        self.position = position
        self.patches = patches


_PLAIN_ITEMS: Final = [Item(kind) for kind in range(ITEM_OBJECT)]


def is_compact(attribute: Attribute) -> bool:
    """Whether an attribute of a class is a compact certificate: its name is a method's type."""
    try:
        return attribute.name.startswith("(") and bool(split_method_descriptor(attribute.name))
    except Rejected:
        return False


def oncard_mark(descriptor: str) -> Attribute:
    """The mark of `oncard`. It is named as a compact certificate is, and holds only a version."""
    return Attribute(descriptor, _ONCARD_VERSION)


def is_oncard(attribute: Attribute) -> bool:
    return is_compact(attribute) and attribute.body == _ONCARD_VERSION


def read_frames(attribute: Attribute, pool: Pool) -> list[MapFrame]:
    """The frames of an attribute with one of the MAP_NAMES. Damage raises Rejected."""
    return MapReader(Cursor(attribute.body), pool).frames(attribute.name)


def write_frames(
    name: str, frames: list[MapFrame], arguments: list[Item], index_of: Callable[[str], int]
) -> Attribute:
    """The attribute with one of the MAP_NAMES.

    `arguments` are the locals that the method starts with, which only a StackMapTable needs.
    `index_of` gives the constant for a class, as `Pool.add_class` does.
    """
    writer = _MapWriter(index_of)
    if name == STACK_MAP:
        writer.stack_map(frames)
    elif name == STACK_MAP_TABLE:
        writer.table(frames, arguments)
    else:
        writer.sparse(frames)
    return Attribute(name, bytes(writer.out))


def write_compact(entries: list[CompactEntry], index_of: Callable[[str], int]) -> bytes:
    """The content of a compact certificate."""
    writer = _MapWriter(index_of)
    previous = -1
    for entry in entries:
        put_number(writer.out, _FIRST_ENTRY + entry.position - previous - 1)
        previous = entry.position
        for slot, item in entry.patches:
            writer.out.append(item.kind)
            put_number(writer.out, slot)
            writer.short_operand(item)
    return bytes(writer.out)


def put_number(out: list[int], value: int) -> None:
    """A number of the sparse and compact formats."""
    while value >= ONE_BYTE_NUMBERS:
        out.append(ONE_BYTE_NUMBERS + (value & 31))
        value >>= _NUMBER_BITS
    out.append(value)


class MapReader:
    """Reads one certificate. `constants` has the indices that it has named so far.

    An object whose constant is no Class has an empty name.
    """

    def __init__(self, cursor: Cursor, pool: Pool) -> None:
        self.cursor = cursor
        self.pool = pool
        self.constants: list[int] = []

    def frames(self, name: str) -> list[MapFrame]:
        cursor = self.cursor
        frames: list[MapFrame] = []
        if name == STACK_MAP_TABLE and cursor.at == cursor.end:
            return frames
        for _ in range(self._number() if name == SPARSE_MAP else cursor.u2()):
            after = frames[-1].pc + 1 if frames else 0
            if name == STACK_MAP:
                frames.append(self._full_frame(0))
            elif name == STACK_MAP_TABLE:
                frames.append(self._table_frame(after))
            else:
                frames.append(MapFrame(after + self._number(), self._sparse(), self._sparse()))
        cursor.finish()
        return frames

    def compact_entries(self) -> list[CompactEntry]:
        entries: list[CompactEntry] = []
        while self.cursor.at < self.cursor.end:
            first = self._number()
            if first >= _FIRST_ENTRY:
                after = entries[-1].position + 1 if entries else 0
                entries.append(CompactEntry(after + first - _FIRST_ENTRY, []))
            elif entries:
                entries[-1].patches.append((self._number(), self._item(first, True)))
            else:
                raise malformed("a patch precedes its first entry")
        return entries

    def _number(self) -> int:
        value = 0
        for place in range(_NUMBER_BYTES):
            byte = self.cursor.u1()
            if byte < ONE_BYTE_NUMBERS:
                return value + (byte << (_NUMBER_BITS * place))
            value += (byte - ONE_BYTE_NUMBERS) << (_NUMBER_BITS * place)
        raise malformed(f"a number in it has more than {_NUMBER_BYTES} bytes")

    def _item(self, kind: int, is_short: bool) -> Item:
        """The item with this tag. Its operand is a number if it `is_short`, and else two bytes."""
        if kind < ITEM_OBJECT:
            return _PLAIN_ITEMS[kind]
        if kind == ITEM_UNINITIALISED:
            return Item(kind, pc=self._number() if is_short else self.cursor.u2())
        if kind != ITEM_OBJECT:
            raise malformed(f"it has the unknown type tag {kind}")
        index = self._number() if is_short else self.cursor.constant()
        self.constants.append(index)
        return Item(kind, self.pool.class_name(index) if self.pool.tag(index) == CLASS else "")

    def _items(self, count: int) -> list[Item]:
        return [self._item(self.cursor.u1(), False) for _ in range(count)]

    def _full_frame(self, after: int) -> MapFrame:
        cursor = self.cursor
        return MapFrame(after + cursor.u2(), self._items(cursor.u2()), self._items(cursor.u2()))

    def _table_frame(self, after: int) -> MapFrame:
        kind = self.cursor.u1()
        if kind == _FULL:
            return self._full_frame(after)
        if kind < _RESERVED:
            frame = MapFrame(after + kind % SHORT_DELTAS, [], self._items(kind // SHORT_DELTAS))
        elif kind < _ONE_ITEM_EXTENDED:
            raise malformed(f"it has the reserved frame type {kind}")
        elif kind == _ONE_ITEM_EXTENDED:
            frame = MapFrame(after + self.cursor.u2(), [], self._items(1))
        else:
            frame = MapFrame(after + self.cursor.u2(), self._items(kind - _SAME_EXTENDED), [])
            frame.chopped = max(_SAME_EXTENDED - kind, 0)
        frame.is_relative = True
        return frame

    def _sparse(self) -> list[Item]:
        cursor = self.cursor
        count = self._number()
        bits = cursor.skip((count + 7) // 8)
        items = [_PLAIN_ITEMS[ITEM_TOP]] * count
        for place in range(count):
            if (cursor.data[bits + place // 8] >> (place % 8)) & 1:
                items[place] = self._item(cursor.u1(), True)
        return items


class _MapWriter:
    def __init__(self, index_of: Callable[[str], int]) -> None:
        self.index_of = index_of
        self.out: list[int] = []

    def _u2(self, value: int) -> None:
        self.out.append(value >> 8)
        self.out.append(value & 0xFF)

    def _items(self, items: list[Item]) -> None:
        for item in items:
            self.out.append(item.kind)
            if item.kind == ITEM_OBJECT:
                self._u2(self.index_of(item.name))
            elif item.kind == ITEM_UNINITIALISED:
                self._u2(item.pc)

    def short_operand(self, item: Item) -> None:
        if item.kind == ITEM_OBJECT:
            put_number(self.out, self.index_of(item.name))
        elif item.kind == ITEM_UNINITIALISED:
            put_number(self.out, item.pc)

    def _full_frame(self, offset: int, frame: MapFrame) -> None:
        self._u2(offset)
        self._u2(len(frame.locals))
        self._items(frame.locals)
        self._u2(len(frame.stack))
        self._items(frame.stack)

    def stack_map(self, frames: list[MapFrame]) -> None:
        self._u2(len(frames))
        for frame in frames:
            self._full_frame(frame.pc, frame)

    def table(self, frames: list[MapFrame], arguments: list[Item]) -> None:
        self._u2(len(frames))
        previous = MapFrame(-1, arguments, [])
        for frame in frames:
            self._table_frame(frame.pc - previous.pc - 1, previous.locals, frame)
            previous = frame

    def _table_frame(self, delta: int, previous: list[Item], frame: MapFrame) -> None:
        stack = frame.stack
        change = len(frame.locals) - len(previous)
        shared = min(len(frame.locals), len(previous))
        extends = abs(change) <= MAX_CHANGE and _start_alike(previous, frame.locals, shared)
        if extends and change == 0 and len(stack) <= 1 and delta < SHORT_DELTAS:
            self.out.append(delta + SHORT_DELTAS * len(stack))
            self._items(stack)
        elif extends and (not stack or (change == 0 and len(stack) == 1)):
            self.out.append(_ONE_ITEM_EXTENDED if stack else _SAME_EXTENDED + change)
            self._u2(delta)
            self._items(stack + frame.locals[shared:])
        else:
            self.out.append(_FULL)
            self._full_frame(delta, frame)

    def sparse(self, frames: list[MapFrame]) -> None:
        put_number(self.out, len(frames))
        previous = -1
        for frame in frames:
            put_number(self.out, frame.pc - previous - 1)
            self._sparse_list(frame.locals)
            self._sparse_list(frame.stack)
            previous = frame.pc

    def _sparse_list(self, items: list[Item]) -> None:
        out = self.out
        put_number(out, len(items))
        bits = len(out)
        out += [0] * ((len(items) + 7) // 8)
        for place, item in enumerate(items):
            if item.kind != ITEM_TOP:
                out[bits + place // 8] |= 1 << (place % 8)
                out.append(item.kind)
                self.short_operand(item)


def _start_alike(a: list[Item], b: list[Item], count: int) -> bool:
    return a is b or all(a[place].same_as(b[place]) for place in range(count))
