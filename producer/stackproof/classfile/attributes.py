"""Attributes (JVMS 4.7). Most are kept as bytes, and the few that passes need are decoded here."""

from __future__ import annotations

import struct
from typing import Final, NamedTuple

from stackproof.classfile.binary import Cursor, put_u2, u2, u2s, u4
from stackproof.classfile.constants import UTF8
from stackproof.classfile.pool import Pool

CODE: Final = "Code"
BOOTSTRAP_METHODS: Final = "BootstrapMethods"


class Attribute:
    """A name and its content. An attribute that was read remembers the index of its name."""

    def __init__(self, name: str, body: bytes, name_index: int = 0) -> None:
        self.name = name
        self.body = body
        self.name_index = name_index


class InnerClass(NamedTuple):
    """A row of InnerClasses. A local class has no `outer`, and an anonymous one no simple name."""

    name: str
    outer: str | None
    simple_name: str | None
    flags: int


def find_attribute(attributes: list[Attribute], name: str) -> Attribute | None:
    for attribute in attributes:
        if attribute.name == name:
            return attribute
    return None


def skip_attributes(data: bytes, at: int) -> int:
    """Where the counted list of attributes that starts at `at` ends."""
    count = u2(data, at)
    at += 2
    for _ in range(count):
        at += 6 + u4(data, at + 2)
    return at


def read_attributes(data: bytes, at: int, pool: Pool) -> list[Attribute]:
    """A counted list of attributes, which is known to lie within the data."""
    attributes = []
    count = u2(data, at)
    at += 2
    for _ in range(count):
        end = at + 6 + u4(data, at + 2)
        index = u2(data, at)
        attributes.append(Attribute(pool.utf8(index), data[at + 6 : end], index))
        at = end
    return attributes


def put_attributes(out: bytearray, attributes: list[Attribute], pool: Pool) -> None:
    put_u2(out, len(attributes))
    for attribute in attributes:
        index = attribute.name_index
        if pool.tag(index) != UTF8 or pool.utf8(index) != attribute.name:
            index = pool.add_utf8(attribute.name)
        out += struct.pack(">HI", index, len(attribute.body))
        out += attribute.body


def read_class_list(attribute: Attribute, pool: Pool) -> list[str]:
    """The classes in Exceptions, NestMembers or PermittedSubclasses."""
    cursor = Cursor(attribute.body)
    return [pool.class_name(cursor.u2()) for _ in range(cursor.u2())]


def class_list(name: str, classes: list[str], pool: Pool) -> Attribute:
    return Attribute(name, u2s(len(classes), *[pool.add_class(each) for each in classes]))


def read_inner_classes(attribute: Attribute, pool: Pool) -> list[InnerClass]:
    cursor = Cursor(attribute.body)
    rows = []
    for _ in range(cursor.u2()):
        name, outer, simple = pool.class_name(cursor.u2()), cursor.u2(), cursor.u2()
        outer_name = pool.class_name(outer) if outer else None
        rows.append(
            InnerClass(name, outer_name, pool.utf8(simple) if simple else None, cursor.u2())
        )
    return rows
