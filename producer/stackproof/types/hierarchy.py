"""Subtyping and joins, over classes that are looked up only when a question needs them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from stackproof.classfile import names
from stackproof.classfile.info import ACC_FINAL, ACC_PUBLIC, ClassInfo
from stackproof.types.ancestry import Ancestry
from stackproof.types.lattice import (
    ANY_ARRAY,
    CONJUNCTION,
    FAMILY,
    NAMED,
    NULL,
    OPEN,
    PRIMITIVES,
    TOP,
    Type,
    Value,
)

_ARRAY_INTERFACES: Final = ("java/lang/Cloneable", "java/io/Serializable")


class Signature:
    """A descriptor, slot by slot. A field has no parameters."""

    def __init__(self, parameters: list[Type], result: list[Type]) -> None:
        self.parameters = parameters
        self.result = result
        self.values: list[Value] = [slot.fresh() for slot in result]


def _name(type_: Type) -> str:
    return type_.name


def _label(type_: Type) -> str:
    return str(type_)


def _without_dimensions(type_: Type) -> Type:
    while type_.element is not None:
        type_ = type_.element
    return type_


def _never(_: str) -> bool:
    return False


class Hierarchy(Ancestry):
    """Makes and orders reference types.

    `find` gives a class by name, or None if it is absent. `is_optional` says whether only some
    phones have a class that `find` gives.
    """

    def __init__(
        self,
        find: Callable[[str], ClassInfo | None],
        is_optional: Callable[[str], bool] = _never,
    ) -> None:
        super().__init__(find)
        self._is_optional = is_optional
        self._optional_supertypes: dict[Type, frozenset[str]] = {}
        self._named: dict[str, Type] = {}
        self._composites: dict[tuple[int, frozenset[Type]], Type] = {}
        self._signatures: dict[str, Signature] = {}
        self.object: Type = Type(NAMED, names.OBJECT)
        self._named[names.OBJECT] = self.object

    def named(self, name: str) -> Type:
        """The class, interface or array that a Class constant names."""
        found = self._named.get(name)
        if found is None:
            found = Type(NAMED, name)
            if found.is_array:
                names.check_field_descriptor(name)
                if len(name) > 2:
                    found.element = self.slots(name[1:])[0]
            self._named[name] = found
        return found

    def array_of(self, element: Type) -> Type:
        return self.named("[" + names.descriptor_of(element.name))

    def slots(self, descriptor: str) -> list[Type]:
        """The slots of a well-formed field descriptor, or of "V"."""
        if len(descriptor) == 1:
            return PRIMITIVES[descriptor]
        return [self.named(descriptor if descriptor.startswith("[") else descriptor[1:-1])]

    def signature(self, descriptor: str, is_method: bool) -> Signature:
        found = self._signatures.get(descriptor)
        if found is None or descriptor.startswith("(") != is_method:
            parameters: list[Type] = []
            result = descriptor
            if is_method:
                each, result = names.split_method_descriptor(descriptor)
                for parameter in each:
                    parameters += self.slots(parameter)
            else:
                names.check_field_descriptor(descriptor)
            found = self._signatures[descriptor] = Signature(parameters, self.slots(result))
        return found

    def supertypes(self, type_: Type) -> frozenset[Type]:
        """The named types that an object of this type is known to have."""
        known = type_.supertypes
        if known is None:
            known = self._of_array(type_) if type_.is_array else self.all_of(type_)
            type_.supertypes = known
        return known

    def _of_array(self, array: Type) -> frozenset[Type]:
        known = {array, self.object}
        known.update([self.named(name) for name in _ARRAY_INTERFACES if self.find(name)])
        if array.element is not None:
            known.update([self.array_of(parent) for parent in self.supertypes(array.element)])
            array.absent = array.element.absent
        return frozenset(known)

    def info(self, class_: Type) -> ClassInfo | None:
        if class_.is_class:
            self.resolve(class_)
        else:
            self.supertypes(class_)
        return class_.info

    def _innermost(self, type_: Type) -> ClassInfo | None:
        return self.info(_without_dimensions(type_))

    def is_interface(self, type_: Type) -> bool:
        """Whether a named type is known to be an interface, or an array of one."""
        info = self._innermost(type_)
        return info is not None and info.is_interface

    def names_object(self, type_: Type) -> bool:
        """Whether the type is Object, or an array of it."""
        return _without_dimensions(type_) is self.object

    def names_class(self, type_: Type) -> bool:
        """Whether a named type is, or is an array of, something other than Object or an interface.

        An absent type counts, since it may be a class.
        """
        return type_.kind == NAMED and not self.names_object(type_) and not self.is_interface(type_)

    def optional_supertypes(self, type_: Type) -> frozenset[str]:
        """The classes, needed to load the type, that are absent or that only some phones have.

        Nothing is known of a class that is itself absent, so it has none.
        """
        found = self._optional_supertypes.get(type_)
        if found is None:
            class_ = _without_dimensions(type_)
            found = frozenset()
            for part in class_.parts:
                found |= self.optional_supertypes(part)
            if class_.is_class and self.info(class_) is not None:
                parents = [each.name for each in self.supertypes(class_)]
                found = class_.absent.union([name for name in parents if self._is_optional(name)])
            self._optional_supertypes[type_] = found
        return found

    def is_accessible(self, type_: Type, user: str) -> bool:
        """Whether the class `user` is known to be allowed to name this type (JVMS 5.4.4)."""
        info = self._innermost(type_)
        if info is None:
            return not type_.absent
        return info.flags & ACC_PUBLIC != 0 or names.package_of(info.name) == names.package_of(user)

    def proves(self, type_: Type, demand: Type) -> bool:
        """Whether the type is known to be at or below the demand, interfaces included."""
        if type_ is demand or demand is TOP:
            return True
        if not type_.is_object:
            return False
        if demand.kind == NAMED:
            if demand is self.object or type_ is NULL:
                return True
            if type_.is_class:
                return self.is_below(type_, demand)
            return demand in self.supertypes(type_)
        if demand.kind == CONJUNCTION:
            return all(self.proves(type_, part) for part in demand.parts)
        if demand.kind == FAMILY:
            if type_ is NULL:
                return True
            if demand is ANY_ARRAY:
                return type_.is_array or any(each.is_array for each in self.supertypes(type_))
            return type_.name in ("[B", "[Z")
        return type_ is NULL and demand.is_object

    def admits(self, type_: Type, demand: Type) -> bool:
        """Whether a stock verifier, which trusts interfaces, may take the type for the demand."""
        if self.proves(type_, demand):
            return True
        if not type_.is_object or demand.kind != NAMED:
            return False
        if type_.parts:
            passing = [self.admits(part, demand) for part in type_.parts]
            return all(passing) if type_.kind == OPEN else any(passing)
        if type_.element is not None and demand.element is not None:
            return self.admits(type_.element, demand.element)
        if type_.is_array or demand.is_array:
            return type_.is_array and demand.name in _ARRAY_INTERFACES
        info = self.info(demand)
        if info is None or info.is_interface:
            return True
        return type_.lacks_superclass and info.flags & ACC_FINAL == 0

    def assumptions(self, type_: Type, demand: Type) -> list[tuple[Type, Type]] | None:
        """What absent classes must bear out to prove the demand, or None if they cannot."""
        if self.proves(type_, demand):
            return []
        if not type_.absent or not self.admits(type_, demand):
            return None
        if type_.element is not None and demand.element is not None:
            return self.assumptions(type_.element, demand.element)
        if type_.kind == CONJUNCTION:
            return self.assumptions(next(part for part in type_.parts if part.absent), demand)
        if type_.kind != OPEN:
            return [(type_, demand)]
        needed: list[tuple[Type, Type]] = []
        for part in type_.parts:
            pairs = self.assumptions(part, demand)
            if pairs is None:
                return None
            needed += pairs
        return needed

    def element(self, array: Type) -> Type:
        """What `aaload` gives; top if the type is not an array of references."""
        if array.element is not None:
            return array.element
        if array.kind == CONJUNCTION:
            elements = [part.element for part in array.parts if part.element is not None]
            return self._composite(CONJUNCTION, elements) if elements else TOP
        if array.kind == OPEN or array is NULL:
            joined = NULL
            for part in array.parts:
                joined = self.join(joined, self.element(part))
            return joined
        return TOP

    def join(self, a: Type, b: Type) -> Type:
        """The least type above both."""
        if a is b:
            return a
        if not (a.is_object and b.is_object):
            return TOP
        if a is NULL or b is NULL:
            return b if a is NULL else a
        joined = a.joins.get(b)
        if joined is None:
            joined = a.joins[b] = self._join_objects(a, b)
        return joined

    def join_all(self, types: list[Type]) -> Type:
        """The join of many types, in time that is linear even if absent classes leave it open."""
        known = NULL
        unknown: dict[Type, None] = {}
        for type_ in types:
            for part in type_.parts if type_.kind == OPEN else (type_,):
                if part.kind == NAMED:
                    self.info(part)  # This finds out whether it has absent supertypes.
                if part.absent:
                    unknown[part] = None
                else:
                    known = self.join(known, part)
        if not known.is_object:
            return TOP
        parts = [] if known is NULL else [known]
        for part in unknown:
            is_implied = any(each in unknown and each is not part for each in self.supertypes(part))
            if not is_implied and (known is NULL or not self.proves(part, known)):
                parts.append(part)
        return self._composite(OPEN, parts)

    def _join_objects(self, a: Type, b: Type) -> Type:
        if a is self.object or b is self.object:
            return self.object
        plain = self.plain_join(a, b) if a.is_class and b.is_class else None
        if plain is not None:
            return plain
        shared = self.supertypes(a) & self.supertypes(b)
        common = self.most_specific(shared)
        absent = a.absent | b.absent
        # Absent classes cannot change the join if they all lie above one of its parts.
        if not absent or [part.absent for part in common if part.absent] == [absent]:
            return self._composite(CONJUNCTION, common)
        parts = list(a.parts) if a.kind == OPEN else [a]
        for new in b.parts if b.kind == OPEN else (b,):
            if not new.absent:
                for whole in [part for part in parts if not part.absent]:
                    new = self.join(new, whole)
            if not any(self.proves(new, part) for part in parts):
                parts = [part for part in parts if not self.proves(part, new)]
                parts.append(new)
        return self._composite(OPEN, parts)

    def by_specificity(self, types: frozenset[Type]) -> list[Type]:
        """Named types in a fixed order that puts each before its supertypes."""
        return sorted(sorted(types, key=_name), key=self._rank)

    def _rank(self, type_: Type) -> int:
        return -len(self.supertypes(type_))

    def most_specific(self, types: frozenset[Type]) -> list[Type]:
        """Those that no other one implies."""
        kept: list[Type] = []
        implied: set[Type] = set()
        for type_ in self.by_specificity(types):
            if type_ not in implied:
                kept.append(type_)
                implied.update(self.supertypes(type_))
        return kept

    def _composite(self, kind: int, parts: list[Type]) -> Type:
        if len(parts) == 1:
            return parts[0]
        key = (kind, frozenset(parts))
        found = self._composites.get(key)
        if found is None:
            found = self._composites[key] = Type(kind, "", tuple(sorted(parts, key=_label)))
            known = self.supertypes(parts[0])
            for part in parts:
                more = self.supertypes(part)
                known = known | more if kind == CONJUNCTION else known & more
            found.absent = frozenset([name for part in parts for name in part.absent])
            found.supertypes = known
        return found
