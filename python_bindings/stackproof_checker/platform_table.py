"""Writes the platform table, the checker's trusted view of the classes outside a suite.

docs/formats.md gives the bytes of both versions.
"""

from __future__ import annotations

from collections.abc import Iterable
from struct import pack, unpack
from typing import TYPE_CHECKING, NamedTuple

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
_MOST_BYTES = 3_000_000
_HEADER_BYTES = 12
_MEMBER_FLAGS = 0x1F
_ENTRIES_IN_BUCKET = 4
_PRESENT, _IS_INTERFACE, _IS_FINAL, _HAS_FINAL_METHOD = 1, 2, 4, 8
_HAS_PROTECTED, _HAS_MEMBERS, _UNUSABLE = 16, 64, 128


def build_platform(types: Iterable[PlatformType], *, version: int = 2) -> bytes:
    """The table of these types. Of two with one name, the first wins.

    A supertype that is not among them is absent, unless the suite defines it. Version 1 is for a
    checker from before version 2. Raises ValueError if the types are too many for a table.
    """
    if version not in (1, 2):
        raise ValueError(f"a platform table has version 1 or 2, not {version}")
    platform = PlatformTypes(types)
    return _stub_table(platform) if version == 1 else _CompactTable(platform).to_bytes()


def _hash(data: bytes) -> int:
    odd = len(data) % 4
    value = 0
    for word in (int.from_bytes(data[:odd], "big"), *unpack(f"<{len(data) // 4}I", data[odd:])):
        value = (value ^ word) * 0x9E3779B1 & 0xFFFFFFFF
        value ^= value >> 15
    return value


class _Profile(NamedTuple):
    """All that the table says of a type but the end of its name. Types may share one."""

    traits: int
    start: str
    supertypes: tuple[str, ...] = (OBJECT,)
    members: tuple[Member, ...] = ()


class _CompactTable:
    """Version 2: a header, the entries by bucket, and then the texts and profiles."""

    def __init__(self, platform: PlatformTypes) -> None:
        self._platform = platform
        self._unusable = platform.defects()
        self._profiles: dict[str, _Profile] = {}
        for name, entry in sorted(platform.by_name.items()):
            self._profiles[name] = self._profile(entry)
            for position, above in enumerate(supertypes_of(entry)):
                if above not in platform.by_name and above != OBJECT:
                    self._profiles.setdefault(
                        above, _Profile(_IS_INTERFACE * bool(position), above)
                    )
        wanted = min(len(self._profiles) // _ENTRIES_IN_BUCKET, 0xFFFF)
        self._buckets: list[list[str]] = [[] for _ in range(1 << wanted.bit_length())]
        for name in sorted(self._profiles):
            self._buckets[_hash(name.encode("latin-1")) % len(self._buckets)].append(name)

    def _profile(self, entry: PlatformType) -> _Profile:
        members = self._platform.needed_members(entry)
        holds = {
            _IS_INTERFACE: entry.flags & INTERFACE,
            _IS_FINAL: entry.flags & FINAL,
            _HAS_FINAL_METHOD: any(map(is_final_method, members)),
            _HAS_PROTECTED: any(flags & PROTECTED for _, _, flags in members),
            _HAS_MEMBERS: members,
            _UNUSABLE: entry.name in self._unusable,
        }
        return _Profile(
            _PRESENT + sum(trait for trait, value in holds.items() if value),
            entry.name[: max(entry.name.rfind("/") + 1, len(entry.name) - 255)],
            (superclass_of(entry) or OBJECT, *entry.interfaces),
            tuple(members),
        )

    def to_bytes(self) -> bytes:
        body = _Layout(self._buckets, self._profiles, link_bytes=2).body
        if len(body) + _HEADER_BYTES > 0xFFFF:
            body = _Layout(self._buckets, self._profiles, link_bytes=3).body
        size = _HEADER_BYTES + len(body)
        if size > _MOST_BYTES:
            raise ValueError(f"a platform table may have {_MOST_BYTES:,} bytes, not {size:,}")
        return pack(">4sII", b"SPT\2", size, _hash(body)) + body


class _Layout:
    """The bytes after the header. A link that is too short keeps only its low bytes."""

    def __init__(
        self, buckets: list[list[str]], profiles: dict[str, _Profile], link_bytes: int
    ) -> None:
        self._link_bytes = link_bytes
        ends = {name: name[len(each.start) :].encode("latin-1") for name, each in profiles.items()}
        self._entries: dict[str, int] = {}
        offset = _HEADER_BYTES + 2 + link_bytes * (len(buckets) + 1)
        starts = [offset]
        for bucket in buckets:
            for name in bucket:
                self._entries[name] = offset
                offset += 1 + link_bytes + len(ends[name])
            starts.append(offset)
        self._shared_start = offset
        self._shared = bytearray()
        self._links: dict[str | _Profile, bytes] = {}
        entries = [
            bytes([len(ends[name])]) + self._profile(profiles[name]) + ends[name]
            for name in self._entries
        ]
        mask = pack(">H", len(buckets) - 1)
        self.body = b"".join([mask, *map(self._link, starts), *entries, self._shared])

    def _link(self, offset: int) -> bytes:
        return offset.to_bytes(8, "big")[-self._link_bytes :]

    def _append(self, data: bytes) -> bytes:
        link = self._link(self._shared_start + len(self._shared))
        self._shared += data
        return link

    def _text(self, text: str) -> bytes:
        if text not in self._links:
            self._links[text] = self._append(pack(">H", len(text)) + text.encode("latin-1"))
        return self._links[text]

    def _profile(self, profile: _Profile) -> bytes:
        if profile not in self._links:
            members = [
                bytes([flags & _MEMBER_FLAGS | _HAS_MEMBERS * bool(position)])
                + self._text(name)
                + self._text(descriptor)
                for position, (name, descriptor, flags) in enumerate(profile.members)
            ]
            parts = [bytes([profile.traits]), self._text(profile.start)]
            for name in (*profile.supertypes, OBJECT):  # The link 0 also ends the list.
                parts.append(self._link(0 if name == OBJECT else self._entries[name]))
            self._append(b"".join(members))
            self._links[profile] = self._append(b"".join(parts))
        return self._links[profile]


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
