"""Raising an old class to version 50, the first with StackMapTable.

From versions 49 and 50, JVMs refuse some access flags that they ignore or supply in older classes
(JVMS 4.1, 4.5, 4.6). Those are set to what they meant.
"""

from __future__ import annotations

from typing import Final

from stackproof.classfile.binary import u2, u2s
from stackproof.classfile.info import (
    ACC_ABSTRACT,
    ACC_ANNOTATION,
    ACC_BRIDGE,
    ACC_ENUM,
    ACC_INTERFACE,
    ACC_PRIVATE,
    ACC_PROTECTED,
    ACC_STRICT,
    ACC_SUPER,
    ACC_SYNCHRONIZED,
)
from stackproof.classfile.model import ClassFile

TABLE_VERSION: Final = 50

_JAVA_5: Final = 49
_NOT_FOR_ABSTRACT: Final = ACC_STRICT | ACC_SYNCHRONIZED
_NOT_FOR_INTERFACES: Final = ACC_PRIVATE | ACC_PROTECTED


def _class_flags(flags: int, major: int) -> int:
    if major < _JAVA_5:
        flags &= ~(ACC_ANNOTATION | ACC_ENUM)
    return (flags | ACC_ABSTRACT) & ~ACC_SUPER if flags & ACC_INTERFACE else flags


def raise_version(cf: ClassFile) -> None:
    """A class whose version is high enough stays as it is."""
    major = cf.major
    if major >= TABLE_VERSION:
        return
    cf.major, cf.minor, cf.flags = TABLE_VERSION, 0, _class_flags(cf.flags, major)
    for attribute in cf.attributes:
        if attribute.name == "InnerClasses":
            rows = bytearray(attribute.body)
            for at in range(8, len(rows) - 1, 8):
                rows[at : at + 2] = u2s(_class_flags(u2(attribute.body, at), major))
            attribute.body = bytes(rows)
    if major >= _JAVA_5:
        return
    for field in cf.fields:
        field.flags &= ~ACC_ENUM
    for method in cf.methods:
        stale = ACC_BRIDGE if method.name == "<init>" else 0
        if method.flags & ACC_ABSTRACT:
            stale |= _NOT_FOR_ABSTRACT | (_NOT_FOR_INTERFACES if cf.flags & ACC_INTERFACE else 0)
        method.flags &= ~stale
