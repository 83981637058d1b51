"""Raising an old class to version 50, the first with StackMapTable.

From versions 49 and 50, JVMs refuse some access flags that they ignore or supply in older classes
(JVMS 4.1, 4.5, 4.6). Those are set to what they meant.
"""

from __future__ import annotations

from stackproof.classfile.binary import u2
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
from stackproof.classfile.reader import ClassFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

TABLE_VERSION: Final = 50

_JAVA_5: Final = 49
_NOT_FOR_ABSTRACT: Final = ACC_STRICT | ACC_SYNCHRONIZED
_NOT_FOR_INTERFACES: Final = ACC_PRIVATE | ACC_PROTECTED


def _class_flags(flags: int, major: int) -> int:
    if major < _JAVA_5:
        flags &= ~(ACC_ANNOTATION | ACC_ENUM)
    return (flags | ACC_ABSTRACT) & ~ACC_SUPER if flags & ACC_INTERFACE else flags


def raise_version(cf: ClassFile) -> ClassFile:
    """The class itself if its version is high enough, else a copy of the same length."""
    if cf.major >= TABLE_VERSION:
        return cf
    patches = {4: 0, 6: TABLE_VERSION, cf.pool.end: _class_flags(cf.flags, cf.major)}
    at = cf.attributes_at + 2
    for attribute in cf.attributes:
        if attribute.name == "InnerClasses":
            for item in range(at + 14, at + 5 + len(attribute.body), 8):
                patches[item] = _class_flags(u2(cf.data, item), cf.major)
        at += 6 + len(attribute.body)
    if cf.major < _JAVA_5:
        for field in cf.fields:
            patches[field.start] = field.flags & ~ACC_ENUM
        for method in cf.methods:
            stale = ACC_BRIDGE if method.name == "<init>" else 0
            if method.flags & ACC_ABSTRACT:
                stale |= _NOT_FOR_ABSTRACT | (
                    _NOT_FOR_INTERFACES if cf.flags & ACC_INTERFACE else 0
                )
            patches[method.start] = method.flags & ~stale
    data = bytearray(cf.data)
    for at, value in patches.items():
        data[at : at + 2] = value.to_bytes(2, "big")
    return ClassFile(bytes(data))
