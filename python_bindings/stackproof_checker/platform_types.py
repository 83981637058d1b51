"""The types of a platform, and what the checker's rules need to know of them.

Names are modified UTF-8 seen as Latin-1.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    Member = tuple[str, str, int]

OBJECT = "java/lang/Object"
PRIVATE, PROTECTED, STATIC, FINAL, NATIVE, INTERFACE = 0x2, 0x4, 0x8, 0x10, 0x100, 0x200
_ARRAY_INTERFACES = ("java/lang/Cloneable", "java/io/Serializable")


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


def superclass_of(entry: PlatformType) -> str | None:
    return None if entry.name == OBJECT else entry.superclass or OBJECT


def supertypes_of(entry: PlatformType) -> list[str]:
    """The direct ones, with the superclass first."""
    return [name for name in (superclass_of(entry), *entry.interfaces) if name]


def is_final_method(member: Member) -> bool:
    return member[2] & (FINAL | PRIVATE | STATIC) == FINAL and member[1].startswith("(")


class PlatformTypes:
    """Types by name. Of two with one name, the first wins."""

    def __init__(self, types: Iterable[PlatformType]) -> None:
        self.by_name: dict[str, PlatformType] = {}
        for entry in types:
            self.by_name.setdefault(entry.name, entry)
        self._protected = {
            name: {member[:2] for member in entry.members if member[2] & PROTECTED}
            for name, entry in self.by_name.items()
        }
        self._any_protected = {each for members in self._protected.values() for each in members}

    def needed_members(self, entry: PlatformType) -> list[Member]:
        """The members that are protected, may hide a protected one, or may not be overridden."""
        if entry.flags & INTERFACE:
            fields = (member for member in entry.members if not member[1].startswith("("))
            return sorted(field for field in fields if field[:2] in self._any_protected)
        ancestors: set[str] = set()
        above = superclass_of(entry)
        while above in self.by_name and above not in ancestors:
            ancestors.add(above)
            above = superclass_of(self.by_name[above])
        if above not in (None, OBJECT):  # The suite may define that class, with any member.
            return sorted(entry.members)
        inherited = {member for name in ancestors for member in self._protected[name]}
        return sorted(
            member
            for member in entry.members
            if member[2] & PROTECTED
            or member[:2] in inherited
            or (not entry.flags & FINAL and is_final_method(member))
        )

    def defects(self) -> dict[str, str]:
        """Why no VM could load a type, for each type that breaks a rule of the hierarchy."""
        found = dict.fromkeys(self._cyclic(), "is its own supertype, or a subtype of such a type")
        for name, entry in self.by_name.items():
            defect = self._defect(entry)
            if defect:
                found[name] = defect
        return dict(sorted(found.items()))

    def _defect(self, entry: PlatformType) -> str | None:
        is_interface = entry.flags & INTERFACE
        if entry.name == OBJECT and (entry.flags & (INTERFACE | FINAL) or entry.interfaces):
            return "must be a class that is not final and has no interfaces"
        has_methods = any(member[1].startswith("(") for member in entry.members)
        if entry.name in _ARRAY_INTERFACES and (
            not is_interface or entry.interfaces or has_methods
        ):
            return "must be an interface with no methods or superinterfaces, as arrays implement it"
        if is_interface and superclass_of(entry) != OBJECT:
            return "is an interface whose superclass is not Object"
        for position, name in enumerate(supertypes_of(entry)):
            above = self.by_name.get(name)
            if above is not None and bool(above.flags & INTERFACE) != bool(position):
                return "extends an interface, or implements a class"
            if above is not None and above.flags & FINAL:
                return "has a final supertype"
        return None

    def _cyclic(self) -> set[str]:
        """What is left when types are taken away, each after all its supertypes."""
        waiting = {
            name: {above for above in supertypes_of(entry) if above in self.by_name}
            for name, entry in self.by_name.items()
        }
        below: dict[str, list[str]] = {}
        for name, supertypes in waiting.items():
            for above in supertypes:
                below.setdefault(above, []).append(name)
        taken = [name for name, supertypes in waiting.items() if not supertypes]
        for above in taken:
            for name in below.get(above, ()):
                waiting[name].remove(above)
                if not waiting[name]:
                    taken.append(name)
        return set(waiting).difference(taken)
