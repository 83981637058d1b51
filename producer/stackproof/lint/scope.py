"""The classes that a suite can see, and the resolution of members among them (JVMS 5.4.3)."""

from __future__ import annotations

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.names import OBJECT
from stackproof.classfile.reader import ClassFile
from stackproof.errors import Rejected
from stackproof.platform.library import Library

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Final

#: What a look-up finds where an absent or damaged class leaves the answer open.
UNKNOWN: Final = ClassInfo("", 0, None, (), dict)

# Their native methods take any descriptor (JVMS 2.9.3).
_POLYMORPHIC: Final = ("java/lang/invoke/MethodHandle", "java/lang/invoke/VarHandle")
_ANY_ARGUMENTS: Final = "([Ljava/lang/Object;)"


class Scope:
    """The suite's classes, and behind them the library's."""

    def __init__(self, classes: Sequence[ClassFile], library: Library) -> None:
        self.library = library
        self.own: dict[str, ClassInfo] = {}
        for cf in classes:
            # Which of a multi-release jar's versions serves depends on the JVM.
            self.own[cf.name] = UNKNOWN if cf.name in self.own else cf.info()
        self._inherited: dict[tuple[str, str], dict[str, ClassInfo | None]] = {}

    def find(self, name: str) -> ClassInfo | None:
        return self.own.get(name) or self.library.find(name)

    def lineage(self, name: str) -> Iterator[ClassInfo]:
        """A class and its supertypes, superclasses first, with UNKNOWN for each absent one."""
        seen = {name}
        pending = [name]
        while pending:
            info = self.find(pending.pop()) or UNKNOWN
            yield info
            for parent in (*info.interfaces, info.superclass):
                if parent is not None and parent not in seen:
                    seen.add(parent)
                    pending.append(parent)

    def may_extend(self, name: str, ancestor: str) -> bool:
        """False only if `name` is known to be no subtype of `ancestor`."""
        return any(info is UNKNOWN or info.name == ancestor for info in self.lineage(name))

    def declarer(self, owner: str, name: str, descriptor: str) -> ClassInfo | None:
        """The class that declares a member of `owner`, UNKNOWN, or None if none does."""
        if owner.startswith("["):
            owner = OBJECT
        member = (name, descriptor)
        info = self.find(owner) or UNKNOWN
        try:
            if info is UNKNOWN or member in info.members or _is_polymorphic(info, name):
                return info
            if name == "<init>":
                return None
            found = self._in_superclasses(info, member)
            if found is not None:
                return found
            for info in self.lineage(owner):
                if info is UNKNOWN or member in info.members:
                    return info
        except Rejected:
            return UNKNOWN
        return None

    def _in_superclasses(self, info: ClassInfo, member: tuple[str, str]) -> ClassInfo | None:
        """Each class on the way keeps the answer, so that deep hierarchies cost no more."""
        answers = self._inherited.setdefault(member, {})
        passed = []
        found: ClassInfo | None = None
        while info.superclass is not None:
            if info.name in answers:
                found = answers[info.name]
                break
            answers[info.name] = UNKNOWN  # What a cycle finds.
            passed.append(info.name)
            info = self.find(info.superclass) or UNKNOWN
            if info is UNKNOWN or member in info.members:
                found = info
                break
        for name in passed:
            answers[name] = found
        return found


def _is_polymorphic(info: ClassInfo, name: str) -> bool:
    return info.name in _POLYMORPHIC and any(
        member[0] == name and member[1].startswith(_ANY_ARGUMENTS) for member in info.members
    )
