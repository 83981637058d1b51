"""`api`: class files that declare a platform, so that a MIDlet compiles without an SDK.

They are made from the built-in listings, and from the listing of what javac needs and lowering
removes. That one adds a column for generic signatures, and rows of the kind `extend`, which add
to a type of the platform.
"""

from __future__ import annotations

import json
import struct
from dataclasses import dataclass, field
from importlib import resources
from typing import TYPE_CHECKING

from stackproof import platform
from stackproof.archive.bundle import MANIFEST
from stackproof.classfile import constants, emit
from stackproof.classfile import info as access
from stackproof.classfile.attributes import Attribute, class_list
from stackproof.classfile.binary import u2s
from stackproof.classfile.constants import Constant, Number, Symbol
from stackproof.classfile.model import new_class
from stackproof.classfile.names import internal
from stackproof.errors import UsageError
from stackproof.platform import catalog
from stackproof.platform.catalog import APIS
from stackproof.platform.classpath import API_JAR_MARK
from stackproof.platform.listing import parse_flags
from stackproof.ship.descriptors import manifest_of
from stackproof.ship.jar import jar_of

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from stackproof.classfile.model import ClassFile, Member

_COMPILE_ONLY = "passes/lower/compile_only.tsv"
#: javac reads generic signatures and default methods only in classes of Java 8.
_VERSION = 52
_COLUMNS = 6


@dataclass
class _Declaration:
    """A type's row in a listing, and its members' rows by name and descriptor."""

    kind: str
    flags: str
    superclass: str
    interfaces: list[str]
    signature: str
    members: dict[tuple[str, str], list[str]] = field(default_factory=dict)


def api_jar(platforms: Sequence[str]) -> bytes:
    """The jar to compile against. Without names, it has the APIs that `check` assumes."""
    named = {name for spelling in platforms for name in catalog.require(spelling)}
    for name in named & {catalog.JDK, catalog.NONE}:
        raise UsageError(f"the platform {name} is no Java ME API; name one such as midp2.0")
    apis = platform.select(platforms=platforms, phone=True).apis
    listings = [*map(_listing_of, apis), _read(_COMPILE_ONLY)]
    entries = _class_files(listings) | {API_JAR_MARK: "\n".join([*apis, ""]).encode()}
    return jar_of(entries | {MANIFEST: manifest_of({})})


def platform_classes(apis: Iterable[str]) -> dict[str, bytes]:
    """By entry name, the classes of these APIs and no others, as an SDK has them."""
    return _class_files(map(_listing_of, apis))


def _listing_of(api: str) -> str:
    return APIS[api].text().decode()


def _read(path: str) -> str:
    return resources.files("stackproof").joinpath(path).read_text("utf-8")


def _class_files(listings: Iterable[str]) -> dict[str, bytes]:
    """Where two listings define one type, the later one serves."""
    types: dict[str, _Declaration] = {}
    members: dict[tuple[str, str], list[str]] = {}
    for listing in listings:
        for row in filter(None, listing.splitlines()):
            cells = (row.split("\t") + [""] * _COLUMNS)[:_COLUMNS]
            kind, name, flags, superclass, interfaces, signature = cells
            if kind in ("field", "method"):
                members[name, cells[3]] = cells
                continue
            current = _Declaration(kind, flags, superclass, _split(interfaces), signature)
            if kind != "extend":
                types[name] = current
            elif name in types:
                types[name].interfaces += current.interfaces
                types[name].signature = signature
                current = types[name]
            members = current.members
    return {f"{name}.class": _stub(name, types[name]).to_bytes() for name in types}


def _split(names: str) -> list[str]:
    return names.split(",") if names else []


def _stub(name: str, type_: _Declaration) -> ClassFile:
    kind = access.ACC_INTERFACE if type_.kind == "interface" else access.ACC_SUPER
    flags = parse_flags(type_.flags) | kind
    cf = new_class(name, type_.superclass or None, type_.interfaces, flags, _VERSION)
    _sign(cf, type_.signature)
    for kind_name, member_name, words, descriptor, extra, signature in type_.members.values():
        flags = parse_flags(words)
        member: Member
        if kind_name == "field":
            value = _constant(descriptor, extra) if extra else None
            member = cf.add_field(flags, member_name, descriptor, value)
        else:
            is_abstract = flags & access.ACC_ABSTRACT
            code = None if is_abstract else [emit.plain("aconst_null"), emit.plain("athrow")]
            member = cf.add_method(flags, member_name, descriptor, code)
            if extra:
                member.attributes.append(class_list("Exceptions", _split(extra), cf.pool))
        _sign(member, signature)
    return cf


def _sign(holder: ClassFile | Member, signature: str) -> None:
    """Add the generic signature, if there is one."""
    if signature:
        holder.attributes.append(Attribute("Signature", u2s(holder.pool.add_utf8(signature))))


def _constant(descriptor: str, text: str) -> Constant:
    """A listing has strings as JSON, and floating-point numbers as their bits."""
    if descriptor.startswith("L"):
        return Symbol(constants.STRING, internal(json.loads(text)))
    if descriptor == "F":
        return Number(constants.FLOAT, struct.pack(">I", int(text, 16)))
    if descriptor == "D":
        return Number(constants.DOUBLE, struct.pack(">Q", int(text, 16)))
    return Number.of(constants.LONG if descriptor == "J" else constants.INTEGER, int(text))
