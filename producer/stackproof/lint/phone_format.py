"""What the class parsers of phones refuse, though typing does not rest on it.

They follow JVMS 4.1 to 4.7 more closely than a desktop JVM does for old classes. Each rule here
was found by giving small classes to both VMs.
"""

from __future__ import annotations

import re
from typing import Final

from stackproof.classfile import constants as kinds
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import u2
from stackproof.classfile.info import (
    ACC_ABSTRACT,
    ACC_FINAL,
    ACC_INTERFACE,
    ACC_NATIVE,
    ACC_PRIVATE,
    ACC_PUBLIC,
    ACC_STATIC,
    ACC_STRICT,
    ACC_SYNCHRONIZED,
)
from stackproof.classfile.model import ClassFile, Field, Member
from stackproof.classfile.names import display, slot_count, split_method_descriptor
from stackproof.classfile.pool import Pool
from stackproof.lint.structure import (
    FormatFault,
    field_flags_fit,
    first_bad_text,
    has_one_visibility,
)
from stackproof.platform.mentions import classes_in_descriptors
from stackproof.report import CLDC_HOTSPOT, EVERY_PHONE

#: The last class version that phones load.
LAST_VERSION: Final = 48
_NOT_WITH_ABSTRACT: Final = (
    ACC_PRIVATE | ACC_STATIC | ACC_FINAL | ACC_SYNCHRONIZED | ACC_NATIVE | ACC_STRICT
)
_NOT_IN_CONSTRUCTOR: Final = ACC_STATIC | ACC_FINAL | ACC_SYNCHRONIZED | ACC_NATIVE | ACC_ABSTRACT
_MAX_ARGUMENT_SLOTS: Final = 255
_NOBODY: Final[frozenset[str]] = frozenset()

# An ASCII character that is spelt with two or three bytes.
_OVERLONG: Final = r"([\xc0\xc1]|\xe0[\x80\x81])([\x80-\xbf])"

_VALUE_KINDS: Final = {
    **dict.fromkeys("BCISZ", kinds.INTEGER),
    "F": kinds.FLOAT,
    "J": kinds.LONG,
    "D": kinds.DOUBLE,
    "Ljava/lang/String;": kinds.STRING,
}


class PhoneParser:
    """Finds the faults of one class after another, and judges each name only once."""

    def __init__(self) -> None:
        self._faults: list[FormatFault] = []
        self._good_names: set[str] = set()
        self._good_descriptors: set[str] = set()

    def faults(self, cf: ClassFile) -> list[FormatFault]:
        """Damage that the checker reports raises Rejected."""
        self._faults = []
        if cf.major > LAST_VERSION:
            return []  # Phones stop at the version.
        constant = first_bad_text(cf, may_be_overlong=True)
        if constant:
            return [FormatFault(f"constant {constant} is not valid modified UTF-8", EVERY_PHONE)]
        if not _class_flags_fit(cf.flags):
            is_repairable = _class_flags_fit(repaired_class_flags(cf.flags))
            cause = f"the class has the illegal flags {cf.flags:#06x}"
            self._add(cause, EVERY_PHONE, None, is_repairable)
        if len(set(cf.interfaces)) < len(cf.interfaces):
            self._add("the class lists an interface twice", CLDC_HOTSPOT, None, True)
        self._check_attributes("the class", cf, None, None)
        seen: set[tuple[str, str]] = set()
        for field in cf.fields:
            self._check_member(f"the field '{display(field.name)}'", cf, field, None, seen)
        for index, method in enumerate(cf.methods):
            self._check_member("the method", cf, method, index, seen)
        if all(fault.refused_by != EVERY_PHONE for fault in self._faults):
            self._check_pool(cf.pool)  # It would mostly repeat the faults of the members.
        return self._faults

    def _add(
        self,
        cause: str,
        refused_by: frozenset[str],
        method: int | None = None,
        is_repairable: bool = False,
    ) -> None:
        self._faults.append(FormatFault(cause, refused_by, method, is_repairable))

    def _check_member(
        self,
        what: str,
        cf: ClassFile,
        member: Member,
        index: int | None,
        seen: set[tuple[str, str]],
    ) -> None:
        name, descriptor = key = member.name, member.descriptor
        if key in seen:
            self._add(f"{what} is declared twice", EVERY_PHONE, index)
        seen.add(key)
        if index is None or name not in ("<init>", "<clinit>"):
            self._check_name(what, name, index)
        self._check_descriptor(what, descriptor, index)
        if not _member_flags_fit(cf, member, member.flags):
            is_repairable = _member_flags_fit(cf, member, repaired_member_flags(member))
            cause = f"{what} has the illegal flags {member.flags:#06x}"
            self._add(cause, EVERY_PHONE, index, is_repairable)
        self._check_attributes(what, cf, member, index)

    def _check_attributes(
        self, what: str, cf: ClassFile, member: Member | None, index: int | None
    ) -> None:
        for attribute, refused_by in refused_attributes(cf, member):
            cause = f"{what} has a malformed or repeated {attribute.name} attribute"
            self._add(cause, refused_by, index, True)

    def _check_pool(self, pool: Pool) -> None:
        """Phones test every constant, whether or not it is used."""
        for index in range(1, pool.count):
            tag = pool.tag(index)
            if tag == kinds.CLASS:
                name = pool.class_name(index)
                descriptor = name if name.startswith("[") else f"L{name};"
                if descriptor not in self._good_descriptors:
                    self._check_descriptor(f"constant {index}", descriptor, None)
            elif tag == kinds.NAME_AND_TYPE:
                name, descriptor = pool.name_and_type(index)
                if name not in self._good_names or descriptor not in self._good_descriptors:
                    self._check_name_and_type(f"constant {index}", name, descriptor)
                if len(descriptor) > _MAX_ARGUMENT_SLOTS // 2 and _has_too_many_slots(descriptor):
                    self._add(f"constant {index} has over 255 slots of arguments", CLDC_HOTSPOT)
            elif kinds.FIELD <= tag <= kinds.INTERFACE_METHOD:
                _, name, descriptor = pool.member(index)
                is_method = descriptor.startswith("(")
                if is_method == (tag == kinds.FIELD) or name == "<clinit>":
                    cause = f"constant {index} has a name or descriptor that does not fit its kind"
                    self._add(cause, EVERY_PHONE)

    def _check_name_and_type(self, what: str, name: str, descriptor: str) -> None:
        if not (descriptor.startswith("(") and name in ("<init>", "<clinit>")):
            self._check_name(what, name, None)
        elif not descriptor.endswith(")V"):
            self._add(f"{what} gives {name} a result", EVERY_PHONE)
        elif name == "<clinit>":
            self._add(f"{what} names <clinit>, which nothing may call", CLDC_HOTSPOT)
        self._check_descriptor(what, descriptor, None)

    def _check_name(self, what: str, name: str, method: int | None) -> None:
        if name not in self._good_names:
            refused_by = _refusers_of_names(name, [])
            if refused_by:
                cause = f"{what} has the name {display(name)!r}, which is not a Java identifier"
                self._add(cause, refused_by, method)
            else:
                self._good_names.add(name)

    def _check_descriptor(self, what: str, descriptor: str, method: int | None) -> None:
        if descriptor in self._good_descriptors:
            return
        for name in sorted(classes_in_descriptors([descriptor])):
            first, *later = name.removesuffix("/").split("/")
            refused_by = _refusers_of_names(first, later)
            if refused_by:
                cause = f"{what} names the class {display(name)!r}, which is not a Java name"
                self._add(cause, refused_by, method)
                return
        self._good_descriptors.add(descriptor)


def _refusers_of_names(first: str, later: list[str]) -> frozenset[str]:
    """Who refuses a member's name, or a class's name with these parts between its slashes.

    KVM lets a digit follow a slash. CLDC HotSpot does not, and it sees through overlong spellings.
    """
    if not _is_identifier(first) or not all(part and _is_identifier("_" + part) for part in later):
        return EVERY_PHONE
    for part in [first, *later]:
        if not _is_identifier(
            part if part.isascii() else re.sub(_OVERLONG, _shortest_spelling, part)
        ):
            return CLDC_HOTSPOT
    return _NOBODY


def _is_identifier(name: str) -> bool:
    """Any character beyond ASCII counts as a letter, except the two bytes that stand for NUL."""
    if not name.isascii() and "\xc0\x80" not in name:
        name = "".join([each if each.isascii() else "_" for each in name])
    return name.isascii() and name.replace("$", "_").isidentifier()


def _shortest_spelling(match: re.Match[str]) -> str:
    return chr((ord(match[1][-1]) & 1) << 6 | ord(match[2]) & 0x3F)


def _has_too_many_slots(descriptor: str) -> bool:
    parameters = split_method_descriptor(descriptor)[0] if descriptor.startswith("(") else []
    return slot_count(parameters) > _MAX_ARGUMENT_SLOTS


def _class_flags_fit(flags: int) -> bool:
    return not flags & ACC_FINAL if flags & ACC_ABSTRACT else not flags & ACC_INTERFACE


def repaired_class_flags(flags: int) -> int:
    """An interface is abstract, whether or not it says so."""
    return flags | ACC_ABSTRACT if flags & ACC_INTERFACE else flags


def repaired_member_flags(member: Member) -> int:
    """The flags, without those that mean nothing where they stand."""
    if isinstance(member, Field) or not member.flags & ACC_ABSTRACT:
        return member.flags
    return member.flags & ~(ACC_SYNCHRONIZED | ACC_STRICT)


def _member_flags_fit(cf: ClassFile, member: Member, flags: int) -> bool:
    name = member.name
    if isinstance(member, Field):
        return field_flags_fit(cf, flags)
    if name == "<clinit>":
        return True
    if not has_one_visibility(flags) or (name == "<init>" and flags & _NOT_IN_CONSTRUCTOR):
        return False
    if cf.flags & ACC_INTERFACE:
        return flags & (ACC_PUBLIC | ACC_ABSTRACT | ACC_STATIC) == ACC_PUBLIC | ACC_ABSTRACT
    return not (flags & ACC_ABSTRACT and flags & _NOT_WITH_ABSTRACT)


def refused_attributes(
    cf: ClassFile, member: Member | None
) -> list[tuple[Attribute, frozenset[str]]]:
    """The attributes of a member, or else of the class, that phones refuse, and which phones do.

    None of them has any effect on what the code does.
    """
    refused: list[tuple[Attribute, frozenset[str]]] = []
    seen: set[str] = set()
    for attribute in cf.attributes if member is None else member.attributes:
        name, body = attribute.name, attribute.body
        if name == "Synthetic":
            is_good = not body
        elif name == "SourceFile" and member is None:
            is_good = len(body) == 2 and cf.pool.tag(u2(body, 0)) == kinds.UTF8
        elif name == "InnerClasses" and member is None:
            is_good = name not in seen and _is_inner_classes(body, cf.pool)
        elif name == "ConstantValue" and isinstance(member, Field) and not member.is_static:
            kind = _VALUE_KINDS.get(member.descriptor)
            is_good = name not in seen and len(body) == 2 and cf.pool.tag(u2(body, 0)) == kind
        elif name == "Exceptions" and member is not None and not isinstance(member, Field):
            is_good = name not in seen and _is_class_list(body, cf.pool)
        else:
            continue
        if is_good:
            seen.add(name)
        else:
            refused.append((attribute, EVERY_PHONE if name == "Exceptions" else CLDC_HOTSPOT))
    return refused


def _has_rows(body: bytes, size: int) -> bool:
    """Whether an attribute is a count, followed by just that many rows of this size."""
    return len(body) >= 2 and len(body) == 2 + size * u2(body, 0)


def _is_class_list(body: bytes, pool: Pool) -> bool:
    places = range(2, len(body), 2)
    return _has_rows(body, 2) and all(pool.tag(u2(body, at)) == kinds.CLASS for at in places)


def _is_inner_classes(body: bytes, pool: Pool) -> bool:
    if not _has_rows(body, 8):
        return False
    for row in range(2, len(body), 8):
        for at, kind in ((row, kinds.CLASS), (row + 2, kinds.CLASS), (row + 4, kinds.UTF8)):
            if u2(body, at) and pool.tag(u2(body, at)) != kind:
                return False
    return True
