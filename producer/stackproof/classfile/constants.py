"""Constants by what they mean (JVMS 4.4), apart from any pool.

`Pool.constant` gives these values and `Pool.add` takes them, so one class's constant can be used
in another. They are shared and hashed, so none is ever changed. Texts are in the form that
`names` describes.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import Final, TypeAlias

UTF8: Final = 1
INTEGER: Final = 3
FLOAT: Final = 4
LONG: Final = 5
DOUBLE: Final = 6
CLASS: Final = 7
STRING: Final = 8
FIELD: Final = 9
METHOD: Final = 10
INTERFACE_METHOD: Final = 11
NAME_AND_TYPE: Final = 12
METHOD_HANDLE: Final = 15
METHOD_TYPE: Final = 16
DYNAMIC: Final = 17
INVOKE_DYNAMIC: Final = 18
MODULE: Final = 19
PACKAGE: Final = 20

KIND_NAMES: Final = {
    UTF8: "Utf8",
    INTEGER: "Integer",
    FLOAT: "Float",
    LONG: "Long",
    DOUBLE: "Double",
    CLASS: "Class",
    STRING: "String",
    FIELD: "Fieldref",
    METHOD: "Methodref",
    INTERFACE_METHOD: "InterfaceMethodref",
    NAME_AND_TYPE: "NameAndType",
    METHOD_HANDLE: "MethodHandle",
    METHOD_TYPE: "MethodType",
    DYNAMIC: "Dynamic",
    INVOKE_DYNAMIC: "InvokeDynamic",
    MODULE: "Module",
    PACKAGE: "Package",
}

# The kinds of method handle (JVMS 5.4.3.5).
REF_GET_FIELD: Final = 1
REF_GET_STATIC: Final = 2
REF_PUT_FIELD: Final = 3
REF_PUT_STATIC: Final = 4
REF_INVOKE_VIRTUAL: Final = 5
REF_INVOKE_STATIC: Final = 6
REF_INVOKE_SPECIAL: Final = 7
REF_NEW_INVOKE_SPECIAL: Final = 8
REF_INVOKE_INTERFACE: Final = 9

_NUMBER_FORMATS: Final = {INTEGER: ">i", FLOAT: ">f", LONG: ">q", DOUBLE: ">d"}


@dataclass(unsafe_hash=True, repr=False)
class Number:
    """An Integer, Float, Long or Double. It is kept as bytes, so -0.0 and each NaN stay apart."""

    tag: int
    bits: bytes

    @staticmethod
    def of(tag: int, value: int | float) -> Number:
        return Number(tag, struct.pack(_NUMBER_FORMATS[tag], value))

    @property
    def value(self) -> int | float:
        value: int | float = struct.unpack(_NUMBER_FORMATS[self.tag], self.bits)[0]
        return value


@dataclass(unsafe_hash=True, repr=False)
class Symbol:
    """A constant that is one text: a Class, String, MethodType, Module or Package."""

    tag: int
    text: str


@dataclass(unsafe_hash=True, repr=False)
class MemberRef:
    """A Fieldref, Methodref or InterfaceMethodref."""

    tag: int
    owner: str
    name: str
    descriptor: str


@dataclass(unsafe_hash=True, repr=False)
class MethodHandle:
    """`kind` is one of the REF_ numbers."""

    kind: int
    member: MemberRef


@dataclass(unsafe_hash=True, repr=False)
class Dynamic:
    """A Dynamic or InvokeDynamic constant, together with its row of BootstrapMethods."""

    tag: int
    name: str
    descriptor: str
    bootstrap: MethodHandle
    arguments: tuple[Constant, ...]


Constant: TypeAlias = Number | Symbol | MemberRef | MethodHandle | Dynamic


def is_two_slots(constant: Constant) -> bool:
    """Whether the constant is a long or a double, which `ldc2_w` loads."""
    if isinstance(constant, Dynamic):
        return constant.descriptor in ("J", "D")
    return isinstance(constant, Number) and constant.tag in (LONG, DOUBLE)
