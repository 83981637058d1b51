"""The types of one slot (JVMS 4.10.1.2), with conjunctions (Besson et al., section 3.1).

                              top
         ┌─────┬──────┬──────┬─┴────────────────┬──────────────┐
        int  float  long  double  (halves)  uninitialised    Object
                                                               │
                                           classes, interfaces, arrays, conjunctions
                                                               │
                                                              null

Types are interned, so `is` compares them. A long or double is its own type followed by its
second half. Storing into one half leaves the other behind, harmlessly: a load needs both.
"""

from __future__ import annotations

from typing import Final

from stackproof.classfile import maps
from stackproof.classfile.info import ClassInfo
from stackproof.classfile.names import type_name
from stackproof.report import ClassName, Descriptor, Text, class_text

# A type's kind is the tag of a stack map's item, or one of those that follow.
NAMED: Final = maps.ITEM_OBJECT  # a class, interface or array
UNINITIALISED: Final = maps.ITEM_UNINITIALISED  # what the `new` at `pc` made
HALF: Final = 9  # the second slot of a long or double
CONJUNCTION: Final = 10  # has all of its parts' types
OPEN: Final = 11  # has one of its parts' types; an absent class hides their join
FAMILY: Final = 12  # a demand that no single type expresses


class Value:
    """A type, and where in its block's first frame the value came from.

    `origin` is that slot, or -1 if the block made the value. `depth` counts the `aaload`s since.
    """

    def __init__(self, type_: Type, origin: int, depth: int) -> None:
        self.type = type_
        self.origin = origin
        self.depth = depth


class Type(maps.Item):
    """One type. A Hierarchy makes the reference types, and fills in their facts on first need."""

    def __init__(self, kind: int, name: str, parts: tuple[Type, ...] = (), pc: int = -1) -> None:
        super().__init__(kind, name, pc)
        self.parts = parts
        self.is_primitive = maps.ITEM_INTEGER <= kind <= maps.ITEM_LONG or kind == HALF
        self.is_array = kind == NAMED and name.startswith("[")
        self.is_class = kind == NAMED and not self.is_array  # or an interface
        self.is_object = kind in (maps.ITEM_NULL, NAMED, CONJUNCTION, OPEN)
        self.is_reference = self.is_object or kind in (UNINITIALISED, maps.ITEM_UNINITIALISED_THIS)
        self.element: Type | None = None  # of an array of references
        self.info: ClassInfo | None = None
        self.superclass: Type | None = None
        self.depth = -1  # how many superclasses a class has; -1 until it has been looked up
        self.interfaces: frozenset[Type] = frozenset()  # its other supertypes
        self.supertypes: frozenset[Type] | None = None  # all that are known, itself included
        self.absent: frozenset[str] = frozenset()  # the missing classes among them
        self.lacks_superclass = False  # whether one of those is in the chain of superclasses
        self.joins: dict[Type, Type] = {}
        self._values: dict[int, Value] = {}
        self._fresh: Value | None = None

    def fresh(self) -> Value:
        """A value of this type that comes from no frame."""
        value = self._fresh
        if value is None:
            value = self._fresh = Value(self, -1, 0)
        return value

    def at(self, slot: int) -> Value:
        """A value of this type that comes from a frame's slot."""
        value = self._values.get(slot)
        if value is None:
            value = self._values[slot] = Value(self, slot, 0)
        return value

    def text(self) -> str:
        """The type as people read it."""
        if self.parts:
            separator = " & " if self.kind == CONJUNCTION else " | "
            return Text.joined(separator, [part.text() for part in self.parts])
        if self.kind == UNINITIALISED:
            return Text("uninitialised {} (from offset {})", ClassName(self.name), self.pc)
        if self.is_array:
            return Text(type_name, Descriptor(self.name))
        return class_text(self.name) if self.is_class else self.name

    def __str__(self) -> str:
        return str(self.text())

    def __repr__(self) -> str:
        return f"<{self}>"


TOP: Final = Type(maps.ITEM_TOP, "top")
INT: Final = Type(maps.ITEM_INTEGER, "int")
FLOAT: Final = Type(maps.ITEM_FLOAT, "float")
DOUBLE: Final = Type(maps.ITEM_DOUBLE, "double")
LONG: Final = Type(maps.ITEM_LONG, "long")
DOUBLE_HALF: Final = Type(HALF, "half of a double")
LONG_HALF: Final = Type(HALF, "half of a long")
NULL: Final = Type(maps.ITEM_NULL, "null")
UNINITIALISED_THIS: Final = Type(maps.ITEM_UNINITIALISED_THIS, "uninitializedThis")
ANY_ARRAY: Final = Type(FAMILY, "an array")
BYTE_ARRAY: Final = Type(FAMILY, "byte[] or boolean[]")

# The slots of each item that has no operand, by its tag.
PLAIN_ITEM_SLOTS: Final = [
    *([TOP], [INT], [FLOAT], [DOUBLE, DOUBLE_HALF], [LONG, LONG_HALF]),
    *([NULL], [UNINITIALISED_THIS]),
]

# The slots of each primitive descriptor.
PRIMITIVES: Final[dict[str, list[Type]]] = {
    "B": [INT],
    "C": [INT],
    "D": [DOUBLE, DOUBLE_HALF],
    "F": [FLOAT],
    "I": [INT],
    "J": [LONG, LONG_HALF],
    "S": [INT],
    "V": [],
    "Z": [INT],
}


def whole_values(slots: list[Type]) -> list[Type]:
    """The slots, with top for each half of a long or double that has lost its other half."""
    whole = list(slots)
    slot = 0
    while slot < len(whole):
        first = whole[slot]
        if first is LONG or first is DOUBLE:
            half = LONG_HALF if first is LONG else DOUBLE_HALF
            if slot + 1 < len(whole) and whole[slot + 1] is half:
                slot += 1
            else:
                whole[slot] = TOP
        elif first.kind == HALF:
            whole[slot] = TOP
        slot += 1
    return whole
