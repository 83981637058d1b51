"""Linking classes to their supertypes.

A class points to its superclass, and shares that one's set of interfaces unless it adds to it. So a
deep chain takes no more memory than its classes do, and most questions need no set of supertypes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Final

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.names import OBJECT
from stackproof.errors import Rejected
from stackproof.report import Text
from stackproof.types.lattice import Type

MAX_SUPERTYPES: Final = 2048
#: What a look-up finds where an absent or damaged class leaves the answer open.
UNKNOWN: Final = ClassInfo("", 0, None, (), dict)

# The native methods of these classes take any descriptor (JVMS 2.9.3).
_POLYMORPHIC: Final = ("java/lang/invoke/MethodHandle", "java/lang/invoke/VarHandle")
_ANY_ARGUMENTS: Final = "([Ljava/lang/Object;)"


def _ancestor(class_: Type, depth: int) -> Type:
    while class_.depth > depth and class_.superclass is not None:
        class_ = class_.superclass
    return class_


class Ancestry:
    """Walks up from classes and interfaces, which `find` gives by name, or as None if absent.

    The questions by name never fail: they pass over a cycle, and say UNKNOWN for an absent class.
    Those by type refuse a cycle, and know of an absent class only that it is below Object.
    """

    def __init__(self, find: Callable[[str], ClassInfo | None]) -> None:
        self._find = find
        self._found: dict[str, ClassInfo | None] = {}
        self._inherited: dict[tuple[str, str], dict[str, ClassInfo | None]] = {}

    def find(self, name: str) -> ClassInfo | None:
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def named(self, name: str) -> Type:
        """The one type of this name, which `Hierarchy` makes."""
        raise NotImplementedError

    def walk(self, *names: str) -> Iterator[tuple[str, ClassInfo | None]]:
        """These classes and all their supertypes, once each. Superclasses precede interfaces."""
        seen = set(names)
        pending = list(names)
        while pending:
            name = pending.pop()
            info = self.find(name)
            yield name, info
            if info is not None:
                for parent in (*info.interfaces, info.superclass):
                    if parent is not None and parent not in seen:
                        seen.add(parent)
                        pending.append(parent)

    def lineage(self, name: str) -> Iterator[ClassInfo]:
        """A class and its supertypes as `walk` orders them, with UNKNOWN for each absent one."""
        for _, info in self.walk(name):
            yield info or UNKNOWN

    def superclasses(self, name: str) -> list[str]:
        """A class's superclasses, nearest first, up to Object or to an absent one."""
        chain: list[str] = []
        parent: str | None = name
        for each, info in self.walk(name):
            if each != parent:
                break
            chain.append(each)
            parent = None if info is None or each == OBJECT else info.superclass
        return chain[1:]

    def absent_supertypes(self, name: str) -> list[str]:
        """The absent ones among a class and its supertypes."""
        return [each for each, info in self.walk(name) if info is None]

    def may_extend(self, name: str, ancestor: str) -> bool:
        """False only if `name` is known to be no subtype of `ancestor`."""
        return any(info is UNKNOWN or info.name == ancestor for info in self.lineage(name))

    def declarer(self, owner: str, name: str, descriptor: str) -> ClassInfo | None:
        """The class in which a reference finds its member (JVMS 5.4.3), or None if there is none.

        The answer is UNKNOWN where an absent or damaged class leaves it open.
        """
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
            answers[info.name] = UNKNOWN  # This is what a cycle finds.
            passed.append(info.name)
            info = self.find(info.superclass) or UNKNOWN
            if info is UNKNOWN or member in info.members:
                found = info
                break
        for name in passed:
            answers[name] = found
        return found

    def resolve(self, start: Type) -> None:
        """Fill in the facts of a class and of all above it."""
        if start.depth >= 0:
            return
        path = [(start, self._parents(start))]
        on_path = {start}
        while path:
            class_, parents = path[-1]
            waiting = [parent for parent in parents if parent.depth < 0]
            if not waiting:
                self._link(class_, parents)
                on_path.remove(path.pop()[0])
            elif waiting[0] in on_path:
                raise Rejected(
                    "cyclic-hierarchy", Text("{} is its own supertype", waiting[0].text())
                )
            elif len(path) == MAX_SUPERTYPES:
                raise _too_many(start)
            else:
                on_path.add(waiting[0])
                path.append((waiting[0], self._parents(waiting[0])))

    def _parents(self, class_: Type) -> list[Type]:
        info = class_.info = self.find(class_.name)
        if class_.name == OBJECT:
            return []
        names = [OBJECT] if info is None else [info.superclass or OBJECT, *info.interfaces]
        if len(names) > MAX_SUPERTYPES:
            raise _too_many(class_)
        parents = [self.named(name) for name in names]
        if any(parent.is_array for parent in parents):
            raise Rejected("super-kind", Text("{} has an array as a supertype", class_.text()))
        return parents

    def _link(self, class_: Type, parents: list[Type]) -> None:
        if not parents:
            class_.depth = 0
            return
        superclass = parents[0]
        interfaces = superclass.interfaces
        absent = frozenset([class_.name]) if class_.info is None else superclass.absent
        for parent in parents[1:]:
            interfaces |= frozenset([each for each in self.all_of(parent) if each.depth > 0])
            absent |= parent.absent
        if superclass.depth + 2 + len(interfaces) > MAX_SUPERTYPES:
            raise _too_many(class_)
        class_.superclass = superclass
        class_.depth = superclass.depth + 1
        class_.interfaces = interfaces
        class_.absent = absent
        class_.lacks_superclass = class_.info is None or superclass.lacks_superclass

    def all_of(self, class_: Type) -> frozenset[Type]:
        """The class and its known supertypes."""
        self.resolve(class_)
        chain = [class_]
        while class_.superclass is not None:
            class_ = class_.superclass
            chain.append(class_)
        return chain[0].interfaces.union(chain)

    def is_below(self, class_: Type, other: Type) -> bool:
        self.resolve(class_)
        return other in class_.interfaces or (
            other.depth >= 0 and _ancestor(class_, other.depth) is other
        )

    def plain_join(self, a: Type, b: Type) -> Type | None:
        """The join, where it is plainly one of the two or a superclass of both."""
        self.resolve(b)
        if self.is_below(a, b) or self.is_below(b, a):
            return b if self.is_below(a, b) else a
        left = _ancestor(a, b.depth)
        right = _ancestor(b, a.depth)
        while left is not right:
            left = _ancestor(left, left.depth - 1)
            right = _ancestor(right, right.depth - 1)
        says_all = a.interfaces & b.interfaces <= left.interfaces
        return left if says_all and a.absent | b.absent == left.absent else None


def _too_many(class_: Type) -> Rejected:
    return Rejected(
        "limit", Text("{} has more than {:,} supertypes", class_.text(), MAX_SUPERTYPES)
    )


def _is_polymorphic(info: ClassInfo, name: str) -> bool:
    return info.name in _POLYMORPHIC and any(
        member[0] == name and member[1].startswith(_ANY_ARGUMENTS) for member in info.members
    )
