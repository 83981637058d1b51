"""Writes the platform table, the checker's trusted view of the classes outside a suite.

docs/formats.md gives its bytes. Names are modified UTF-8 seen as Latin-1.
"""

from __future__ import annotations

from struct import pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

_MAGIC = b"SPT\x01"
_STUB_START = b"\xca\xfe\xba\xbe\x00\x03\x00\x2d"
_OBJECT = "java/lang/Object"
_PRIVATE, _PROTECTED, _FINAL, _NATIVE, _INTERFACE = 0x2, 0x4, 0x10, 0x100, 0x200


class PlatformType:
    """A class or interface of the platform.

    `flags` are JVM access flags. `superclass` is None only for java/lang/Object. `members` are
    the fields and methods as (name, descriptor, flags); the table keeps those that rules need.
    """

    __slots__ = ("flags", "interfaces", "members", "name", "superclass")

    def __init__(
        self,
        name: str,
        flags: int,
        superclass: str | None,
        interfaces: Sequence[str] = (),
        members: Sequence[tuple[str, str, int]] = (),
    ) -> None:
        self.name = name
        self.flags = flags
        self.superclass = superclass
        self.interfaces = interfaces
        self.members = members


def build_platform(types: Iterable[PlatformType]) -> bytes:
    """The table of these types. Of two with one name, the first wins.

    A supertype that is not among them is absent, unless the suite defines it.
    """
    by_name: dict[str, PlatformType] = {}
    for entry in types:
        by_name.setdefault(entry.name, entry)
    names = sorted(by_name, key=lambda name: (len(name), name))
    stubs = [_stub(by_name[name], _needed(by_name[name], by_name)) for name in names]
    offsets = [len(_MAGIC) + 4 * (len(stubs) + 2)]
    for stub in stubs:
        offsets.append(offsets[-1] + len(stub))
    return b"".join([_MAGIC, pack(f">{len(offsets) + 1}I", len(stubs), *offsets), *stubs])


def _needed(entry: PlatformType, by_name: dict[str, PlatformType]) -> list[tuple[str, str, int]]:
    """The members that are protected, hide a protected one, or may not be overridden."""
    if entry.flags & _INTERFACE:
        return []
    ancestors: dict[str, PlatformType] = {}
    above = entry.superclass
    while above in by_name and above not in ancestors:
        ancestors[above] = by_name[above]
        above = by_name[above].superclass
    inherited = {
        (name, descriptor)
        for ancestor in ancestors.values()
        for name, descriptor, flags in ancestor.members
        if flags & _PROTECTED
    }
    extensible = not entry.flags & _FINAL
    return sorted(
        (name, descriptor, flags)
        for name, descriptor, flags in entry.members
        if flags & _PROTECTED
        or (name, descriptor) in inherited
        or (extensible and flags & (_FINAL | _PRIVATE) == _FINAL and descriptor.startswith("("))
    )


def _stub(entry: PlatformType, members: list[tuple[str, str, int]]) -> bytes:
    """A class file with no code, whose first constant is its name."""
    pool: dict[bytes, int] = {}

    def constant(data: bytes) -> int:
        return pool.setdefault(data, len(pool) + 1)

    def text(value: str) -> int:
        return constant(pack(">BH", 1, len(value)) + value.encode("latin-1"))

    def class_constant(name: str) -> int:
        return constant(pack(">BH", 7, text(name)))

    words = [entry.flags & 0xFFFF, class_constant(entry.name)]
    words.append(0 if entry.name == _OBJECT else class_constant(entry.superclass or _OBJECT))
    words += [len(entry.interfaces), *map(class_constant, entry.interfaces)]
    for methods in (False, True):
        chosen = [member for member in members if member[1].startswith("(") == methods]
        words.append(len(chosen))
        for name, descriptor, flags in chosen:
            words += [flags & 0xFF | _NATIVE * methods, text(name), text(descriptor), 0]
    body = pack(f">{len(words) + 1}H", *words, 0)
    return b"".join([_STUB_START, pack(">H", len(pool) + 1), *pool, body])
