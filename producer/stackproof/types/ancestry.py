"""Linking classes to their supertypes.

A class points to its superclass, and shares that one's set of interfaces unless it adds to it. So a
deep chain takes no more memory than its classes do, and most questions need no set of supertypes.
"""

from __future__ import annotations

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.names import OBJECT
from stackproof.errors import Rejected
from stackproof.types.lattice import Type

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Final

MAX_SUPERTYPES: Final = 2048


def _ancestor(class_: Type, depth: int) -> Type:
    while class_.depth > depth and class_.superclass is not None:
        class_ = class_.superclass
    return class_


class Ancestry:
    """Answers for classes and interfaces. An absent one is known only to be below Object."""

    def __init__(
        self, find: Callable[[str], ClassInfo | None], named: Callable[[str], Type]
    ) -> None:
        self._find = find
        self._named = named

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
                raise Rejected("cyclic-hierarchy", f"{waiting[0]} is its own supertype")
            elif len(path) == MAX_SUPERTYPES:
                raise _too_many(start)
            else:
                on_path.add(waiting[0])
                path.append((waiting[0], self._parents(waiting[0])))

    def _parents(self, class_: Type) -> list[Type]:
        info = class_.info = self._find(class_.name)
        if class_.name == OBJECT:
            return []
        names = [OBJECT] if info is None else [info.superclass or OBJECT, *info.interfaces]
        if len(names) > MAX_SUPERTYPES:
            raise _too_many(class_)
        parents = [self._named(name) for name in names]
        if any(parent.is_array for parent in parents):
            raise Rejected("super-kind", f"{class_} has an array as a supertype")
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

    def join(self, a: Type, b: Type) -> Type | None:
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
    return Rejected("limit", f"{class_} has more than {MAX_SUPERTYPES:,} supertypes")
