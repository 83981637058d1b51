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

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.names import display, type_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

# Kinds up to UNINITIALISED are the tags of a stack map's items.
TOP_KIND: Final = 0
INT_KIND: Final = 1
FLOAT_KIND: Final = 2
DOUBLE_KIND: Final = 3
LONG_KIND: Final = 4
NULL_KIND: Final = 5
UNINITIALISED_THIS_KIND: Final = 6
NAMED: Final = 7  # a class, interface or array
UNINITIALISED: Final = 8  # what the `new` at `pc` made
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


class Type:
    """One type. A Hierarchy makes the reference types, and fills in their facts on first need."""

    def __init__(self, kind: int, name: str, parts: tuple[Type, ...] = (), pc: int = -1) -> None:
        self.kind = kind
        self.name = name  # as a Class constant has it
        self.parts = parts
        self.pc = pc
        self.is_primitive = INT_KIND <= kind <= LONG_KIND or kind == HALF
        self.is_array = kind == NAMED and name.startswith("[")
        self.is_class = kind == NAMED and not self.is_array  # or an interface
        self.is_object = kind in (NULL_KIND, NAMED, CONJUNCTION, OPEN)
        self.is_reference = self.is_object or kind in (UNINITIALISED, UNINITIALISED_THIS_KIND)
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

    def __str__(self) -> str:
        if self.parts:
            return (" & " if self.kind == CONJUNCTION else " | ").join(map(str, self.parts))
        if self.kind == UNINITIALISED:
            return f"uninitialised {display(self.name)} (from offset {self.pc})"
        return type_name(self.name) if self.is_array else display(self.name)

    def __repr__(self) -> str:
        return f"<{self}>"


TOP: Final = Type(TOP_KIND, "top")
INT: Final = Type(INT_KIND, "int")
FLOAT: Final = Type(FLOAT_KIND, "float")
DOUBLE: Final = Type(DOUBLE_KIND, "double")
LONG: Final = Type(LONG_KIND, "long")
DOUBLE_HALF: Final = Type(HALF, "half of a double")
LONG_HALF: Final = Type(HALF, "half of a long")
NULL: Final = Type(NULL_KIND, "null")
UNINITIALISED_THIS: Final = Type(UNINITIALISED_THIS_KIND, "uninitializedThis")
ANY_ARRAY: Final = Type(FAMILY, "an array")
BYTE_ARRAY: Final = Type(FAMILY, "byte[] or boolean[]")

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
