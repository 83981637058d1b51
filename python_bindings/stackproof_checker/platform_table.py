"""Writes the platform table, the checker's trusted view of the classes outside a suite.

docs/formats.md gives the bytes of both versions.
"""

from __future__ import annotations

from collections.abc import Iterable
from struct import pack
from typing import TYPE_CHECKING

from stackproof_checker.platform_types import (
    FINAL,
    INTERFACE,
    NATIVE,
    OBJECT,
    PROTECTED,
    PlatformType,
    PlatformTypes,
    is_final_method,
    superclass_of,
    supertypes_of,
)

if TYPE_CHECKING:
    from stackproof_checker.platform_types import Member

__all__ = ["PlatformType", "build_platform"]

_STUB_START = b"\xca\xfe\xba\xbe\x00\x03\x00\x2d"
_MOST_BYTES = 3_800_000
_ENTRIES_IN_BUCKET = 4
_PRESENT, _IS_INTERFACE, _IS_FINAL, _HAS_FINAL_METHOD = 1, 2, 4, 8
_HAS_PROTECTED, _HAS_INTERFACES, _HAS_ABSENT_SUPERTYPE, _UNUSABLE = 16, 32, 64, 128


def build_platform(types: Iterable[PlatformType], *, version: int = 2) -> bytes:
    """The table of these types. Of two with one name, the first wins.

    A supertype that is not among them is absent, unless the suite defines it. Version 1 is for a
    checker from before version 2. Raises ValueError if the types are too many for a table.
    """
    if version not in (1, 2):
        raise ValueError(f"a platform table has version 1 or 2, not {version}")
    platform = PlatformTypes(types)
    return _stub_table(platform) if version == 1 else _CompactTable(platform).to_bytes()


def _number(value: int) -> bytes:
    start = bytearray()
    while value >= 224:
        start.append(224 + value % 32)
        value //= 32
    return bytes([*start, value])


def _counted(data: bytes) -> bytes:
    return _number(len(data)) + data


def _text(text: str) -> bytes:
    return _counted(text.encode("latin-1"))


def _hash(name: str) -> int:
    data = name.encode("latin-1")
    whole = len(data) - len(data) % 4
    words = [int.from_bytes(data[at : at + 4], "little") for at in range(0, whole, 4)]
    value = 0
    for word in (*words, *data[whole:]):
        value = (value ^ value >> 15 ^ word) * 0x9E3779B1 & 0xFFFFFFFF
    return value ^ value >> 15


class _CompactTable:
    """Version 2. An entry is its start, the offsets of its supertypes, and its members."""

    def __init__(self, platform: PlatformTypes) -> None:
        self._platform = platform
        self._absent = self._absent_supertypes()
        self._unusable = platform.defects()
        names = sorted([*platform.by_name, *self._absent])
        count = 1 << (max(len(names) - 1, 0) // _ENTRIES_IN_BUCKET).bit_length()
        self._buckets: list[list[str]] = [[] for _ in range(count)]
        for name in names:
            self._buckets[_hash(name) % count].append(name)
        self._texts_start = 12 + 4 * (count + 1)
        self._texts = bytearray()
        self._text_offsets: dict[str, bytes] = {}
        self._parts = {name: self._fixed_parts(name) for name in names}

    def _absent_supertypes(self) -> dict[str, int]:
        """The traits that each is used with. Object needs no entry, as offset 0 stands for it."""
        absent: dict[str, int] = {}
        for _, entry in sorted(self._platform.by_name.items()):
            for position, name in enumerate(supertypes_of(entry)):
                if name not in self._platform.by_name and name != OBJECT:
                    absent.setdefault(name, _IS_INTERFACE if position else 0)
        return absent

    def _shared(self, text: str) -> bytes:
        if text not in self._text_offsets:
            self._text_offsets[text] = _number(self._texts_start + len(self._texts))
            self._texts += _text(text)
        return self._text_offsets[text]

    def _fixed_parts(self, name: str) -> tuple[bytes, list[str], bytes]:
        if name in self._absent:
            return _text(name) + self._shared("") + bytes([self._absent[name]]), [], b""
        entry = self._platform.by_name[name]
        members = self._platform.needed_members(entry)
        split = name.rfind("/") + 1
        start = _text(name[split:]) + self._shared(name[:split]) + self._traits(entry, members)
        listed = b"".join(
            _text(member) + bytes([flags & 0xFF]) + self._shared(descriptor)
            for member, descriptor, flags in members
        )
        return start, [superclass_of(entry) or OBJECT, *entry.interfaces], listed

    def _traits(self, entry: PlatformType, members: list[Member]) -> bytes:
        holds = {
            _IS_INTERFACE: entry.flags & INTERFACE,
            _IS_FINAL: entry.flags & FINAL,
            _HAS_FINAL_METHOD: any(map(is_final_method, members)),
            _HAS_PROTECTED: any(flags & PROTECTED for _, _, flags in members),
            _HAS_INTERFACES: entry.interfaces,
            _HAS_ABSENT_SUPERTYPE: any(name in self._absent for name in supertypes_of(entry)),
            _UNUSABLE: entry.name in self._unusable,
        }
        traits = _PRESENT + sum(trait for trait, value in holds.items() if value)
        return bytes([traits]) + (_number(len(entry.interfaces)) if entry.interfaces else b"")

    def to_bytes(self) -> bytes:
        """Offsets take more bytes as they grow, so this lays the entries out until none moves."""
        offsets = dict.fromkeys(self._parts, 0)
        while True:
            before = dict(offsets)
            entries, starts = bytearray(), [self._texts_start + len(self._texts)]
            for bucket in self._buckets:
                for name in bucket:
                    offsets[name] = starts[0] + len(entries)
                    start, supertypes, members = self._parts[name]
                    links = (_number(0 if each == OBJECT else before[each]) for each in supertypes)
                    entries += _counted(b"".join([start, *links, members]))
                starts.append(starts[0] + len(entries))
            if offsets == before:
                break
        if starts[-1] > _MOST_BYTES:
            raise ValueError(f"a platform table may have {_MOST_BYTES:,} bytes, not {starts[-1]:,}")
        header = pack(f">4s{len(starts) + 2}I", b"SPT\2", starts[-1], len(starts) - 2, *starts)
        return header + self._texts + entries


def _stub_table(platform: PlatformTypes) -> bytes:
    """Version 1."""
    types = sorted(platform.by_name.values(), key=lambda entry: (len(entry.name), entry.name))
    stubs = [_stub(entry, platform.needed_members(entry)) for entry in types]
    offsets = [4 * (len(stubs) + 3)]
    for stub in stubs:
        offsets.append(offsets[-1] + len(stub))
    return b"".join([pack(f">4s{len(offsets) + 1}I", b"SPT\1", len(stubs), *offsets), *stubs])


def _stub(entry: PlatformType, members: list[Member]) -> bytes:
    """A class file with no code, whose first constant is its name."""
    pool: dict[bytes, int] = {}

    def constant(data: bytes) -> int:
        return pool.setdefault(data, len(pool) + 1)

    def utf8(value: str) -> int:
        return constant(pack(">BH", 1, len(value)) + value.encode("latin-1"))

    def class_constant(name: str) -> int:
        return constant(pack(">BH", 7, utf8(name)))

    superclass = superclass_of(entry)
    words = [entry.flags & 0xFFFF, class_constant(entry.name)]
    words.append(0 if superclass is None else class_constant(superclass))
    words += [len(entry.interfaces), *map(class_constant, entry.interfaces)]
    for methods in (False, True):
        chosen = [member for member in members if member[1].startswith("(") == methods]
        words.append(len(chosen))
        for name, descriptor, flags in chosen:
            words += [flags & 0xFF | NATIVE * methods, utf8(name), utf8(descriptor), 0]
    body = pack(f">{len(words) + 1}H", *words, 0)
    return b"".join([_STUB_START, pack(">H", len(pool) + 1), *pool, body])
