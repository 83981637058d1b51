"""What a desktop JVM's class parser refuses, though typing does not rest on it.

The rules are those of JVMS 4.1 to 4.6, as lenient as HotSpot is for each class version.
"""

from __future__ import annotations

from typing import Final, NamedTuple

from stackproof.classfile.constants import UTF8
from stackproof.classfile.info import (
    ACC_ABSTRACT,
    ACC_ANNOTATION,
    ACC_BRIDGE,
    ACC_ENUM,
    ACC_FINAL,
    ACC_INTERFACE,
    ACC_NATIVE,
    ACC_PRIVATE,
    ACC_PROTECTED,
    ACC_PUBLIC,
    ACC_STATIC,
    ACC_STRICT,
    ACC_SUPER,
    ACC_SYNCHRONIZED,
    ACC_TRANSIENT,
    ACC_VOLATILE,
)
from stackproof.classfile.model import ClassFile, Member
from stackproof.classfile.names import display

_JAVA_4: Final = 48
_JAVA_5: Final = 49
_JAVA_6: Final = 50
_JAVA_8: Final = 52
_JAVA_17: Final = 61

_VISIBILITY: Final = ACC_PUBLIC | ACC_PRIVATE | ACC_PROTECTED
_CONSTANT: Final = ACC_PUBLIC | ACC_STATIC | ACC_FINAL
_NOT_OVERRIDDEN: Final = ACC_STATIC | ACC_FINAL | ACC_NATIVE


class FormatFault(NamedTuple):
    """`refused_by` names the VMs of phones that refuse it, and `method` is a method's index.

    A fault `is_repairable` if passes/repair.py mends it.
    """

    cause: str
    refused_by: frozenset[str] | None = None
    method: int | None = None
    is_repairable: bool = False


def desktop_faults(cf: ClassFile) -> list[FormatFault]:
    """Damage that the checker reports raises Rejected."""
    faults = []
    constant = first_bad_text(cf, may_be_overlong=cf.major < _JAVA_4)
    if constant:
        faults.append(FormatFault(f"constant {constant} is not valid modified UTF-8"))
    if not _class_flags_fit(cf):
        faults.append(FormatFault(f"the class has the illegal flags {cf.flags:#06x}"))
    if len(set(cf.interfaces)) < len(cf.interfaces):
        faults.append(FormatFault("the class lists an interface twice"))
    seen: set[tuple[str, str]] = set()
    for field in cf.fields:
        fault = _member_fault(cf, field, seen, False)
        if fault:
            faults.append(FormatFault(f"the field '{display(field.name)}' {fault}"))
    for index, method in enumerate(cf.methods):
        fault = _member_fault(cf, method, seen, True)
        if fault:
            faults.append(FormatFault(f"the method {fault}", method=index))
    return faults


def _member_fault(
    cf: ClassFile, member: Member, seen: set[tuple[str, str]], is_method: bool
) -> str:
    name = member.name
    count = len(seen)
    seen.add((name, member.descriptor))
    if len(seen) == count:
        return "is declared twice"
    if not _is_name(name, cf.major, is_method):
        return f"has a name that class version {cf.major} does not allow"
    if is_method and name == "<init>" and cf.flags & ACC_INTERFACE:
        return "is a constructor of an interface"
    flags = member.flags
    if _method_flags_fit(cf, flags, name) if is_method else field_flags_fit(cf, flags):
        return ""
    return f"has the illegal flags {flags:#06x}"


def first_bad_text(cf: ClassFile, *, may_be_overlong: bool) -> int:
    """The index of the first malformed Utf8 constant, or 0."""
    for index in cf.pool.indices(UTF8):
        text = cf.pool.utf8(index)
        if "\0" in text or not (text.isascii() or _is_modified_utf8(text, may_be_overlong)):
            return index
    return 0


def _is_modified_utf8(constant: str, may_be_overlong: bool) -> bool:
    """A character is overlong if it is spelt with more bytes than it needs."""
    text = constant.encode("latin-1")
    at = 0
    while at < len(text):
        first = text[at]
        length = 1 if first < 0x80 else 2 if first >> 5 == 6 else 3 if first >> 4 == 14 else 0
        if length == 0 or at + length > len(text):
            return False
        value = first & 0x7F >> length - 1
        for rest in range(at + 1, at + length):
            if text[rest] >> 6 != 2:
                return False
            value = value << 6 | text[rest] & 0x3F
        is_overlong = 0 < value < 0x80 if length == 2 else length == 3 and value < 0x800
        if is_overlong and not may_be_overlong:
            return False
        at += length
    return True


def _is_name(name: str, major: int, is_method: bool) -> bool:
    """Before Java 5, a name is an identifier. VMs differ on all but ASCII, so that may pass."""
    if name.isidentifier() or (is_method and name in ("<init>", "<clinit>")):
        return True
    if major < _JAVA_5:
        return "".join(["_" if c == "$" or c > "\x7f" else c for c in name]).isidentifier()
    return name != "" and not any(mark in name for mark in (".;[/<>" if is_method else ".;[/"))


def _class_flags_fit(cf: ClassFile) -> bool:
    flags = cf.flags
    if not flags & ACC_INTERFACE:
        if flags & ACC_ANNOTATION and cf.major >= _JAVA_5:
            return False
        return not (flags & ACC_FINAL and flags & ACC_ABSTRACT)
    if not flags & ACC_ABSTRACT and cf.major >= _JAVA_6:
        return False
    return not flags & (ACC_FINAL | (ACC_SUPER | ACC_ENUM if cf.major >= _JAVA_5 else 0))


def has_one_visibility(flags: int) -> bool:
    visibility = flags & _VISIBILITY
    return visibility & visibility - 1 == 0


def field_flags_fit(cf: ClassFile, flags: int) -> bool:
    if cf.flags & ACC_INTERFACE:
        judged = _VISIBILITY | _CONSTANT | ACC_VOLATILE | ACC_TRANSIENT
        return flags & (judged | (ACC_ENUM if cf.major >= _JAVA_5 else 0)) == _CONSTANT
    return has_one_visibility(flags) and not (flags & ACC_FINAL and flags & ACC_VOLATILE)


def _method_flags_fit(cf: ClassFile, flags: int, name: str) -> bool:
    if name == "<clinit>":
        return True
    is_modern = cf.major >= _JAVA_5
    banned = 0
    if flags & ACC_ABSTRACT:
        banned = _NOT_OVERRIDDEN
        if is_modern:
            banned |= ACC_PRIVATE | ACC_SYNCHRONIZED | (ACC_STRICT if cf.major < _JAVA_17 else 0)
    if not cf.flags & ACC_INTERFACE:
        if name == "<init>":
            banned |= _NOT_OVERRIDDEN | ACC_SYNCHRONIZED | (ACC_BRIDGE if is_modern else 0)
        if flags & ACC_ABSTRACT:
            banned |= ACC_PRIVATE
        return has_one_visibility(flags) and not flags & banned
    if cf.major >= _JAVA_8:
        banned |= ACC_FINAL | ACC_NATIVE | ACC_SYNCHRONIZED
        return flags & _VISIBILITY in (ACC_PUBLIC, ACC_PRIVATE) and not flags & banned
    needed = ACC_PUBLIC | ACC_ABSTRACT
    return flags & (needed | banned | (ACC_PROTECTED if is_modern else 0)) == needed
