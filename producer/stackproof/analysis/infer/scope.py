"""One class as its code sees it: its constants as types, and the rules of protected access."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import constants as kinds
from stackproof.classfile.info import ACC_PROTECTED
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import package_of
from stackproof.types.hierarchy import Hierarchy, Signature
from stackproof.types.lattice import Type

UNRESTRICTED: Final = 0
PROTECTED: Final = 1
PERHAPS_PROTECTED: Final = 2  # an absent superclass would tell
_NOT_ASKED: Final = 3

_LITERALS: Final = {
    kinds.INTEGER: "I",
    kinds.FLOAT: "F",
    kinds.LONG: "J",
    kinds.DOUBLE: "D",
    kinds.CLASS: "Ljava/lang/Class;",
    kinds.STRING: "Ljava/lang/String;",
    kinds.METHOD_HANDLE: "Ljava/lang/invoke/MethodHandle;",
    kinds.METHOD_TYPE: "Ljava/lang/invoke/MethodType;",
}


class Reference:
    """A field or method that code names."""

    def __init__(self, owner: Type, name: str, descriptor: str, signature: Signature) -> None:
        self.owner = owner
        self.name = name
        self.descriptor = descriptor
        self.signature = signature
        self.is_method = descriptor.startswith("(")
        self.is_constructor = name == "<init>"
        self.access = _NOT_ASKED


class Scope:
    """What the analysis of each method of a class shares.

    With `memory_safety`, anything passes for a primitive. `for_phones` adds the demands that
    phones make beyond the specification.
    """

    def __init__(
        self,
        cf: ClassFile,
        hierarchy: Hierarchy,
        *,
        memory_safety: bool = False,
        for_phones: bool = False,
    ) -> None:
        self.cf = cf
        self.pool = cf.pool
        self.hierarchy = hierarchy
        self.memory_safety = memory_safety
        self.for_phones = for_phones
        self.this = hierarchy.named(cf.name)
        self._references: list[Reference | None] = [None] * cf.pool.count
        self._classes: dict[int, Type] = {}
        self._superclasses: list[Type] | None = None

    def may_fail_to_load(self, type_: Type) -> bool:
        """Whether a phone that has loaded this class may still be unable to load the type."""
        if not self.for_phones:
            return False
        needs = self.hierarchy.optional_supertypes
        return not needs(type_) <= needs(self.this)

    def class_at(self, index: int) -> Type:
        found = self._classes.get(index)
        if found is None:
            if self.pool.tag(index) != kinds.CLASS:
                raise self.pool.wrong_kind(index, "Class", "constant-kind")
            found = self._classes[index] = self.hierarchy.named(self.pool.class_name(index))
        return found

    def literal(self, index: int, slots: int) -> Signature:
        """What `ldc` (one slot) or `ldc2_w` (two) pushes."""
        tag = self.pool.tag(index)
        descriptor = self.pool.dynamic(index)[1] if tag == kinds.DYNAMIC else _LITERALS.get(tag)
        if descriptor is not None:
            signature = self.hierarchy.signature(descriptor, False)
            if len(signature.result) == slots:
                return signature
        wanted = "a one-word constant" if slots == 1 else "a long or double"
        raise self.pool.wrong_kind(index, wanted, "constant-kind")

    def call_site(self, index: int) -> Signature:
        if self.pool.tag(index) != kinds.INVOKE_DYNAMIC:
            raise self.pool.wrong_kind(index, "InvokeDynamic", "constant-kind")
        return self.hierarchy.signature(self.pool.dynamic(index)[1], True)

    def reference(self, index: int, is_method: bool) -> Reference:
        found = self._references[index] if index < len(self._references) else None
        if found is None or found.is_method != is_method:
            tag = self.pool.tag(index)
            if not (
                kinds.METHOD <= tag <= kinds.INTERFACE_METHOD if is_method else tag == kinds.FIELD
            ):
                wanted = "a method" if is_method else "a field"
                raise self.pool.wrong_kind(index, wanted, "constant-kind")
            owner, name, descriptor = self.pool.member(index)
            signature = self.hierarchy.signature(descriptor, is_method)
            found = Reference(self.hierarchy.named(owner), name, descriptor, signature)
            self._references[index] = found
        return found

    def declares(self, field: Reference) -> bool:
        """Whether a reference names this class, and a field that the class itself declares."""
        return field.owner is self.this and self.cf.field(field.name, field.descriptor) is not None

    def superclasses(self) -> list[Type]:
        """This class's, nearest first, up to Object or to an absent one."""
        if self._superclasses is None:
            self.hierarchy.resolve(self.this)
            chain = self.hierarchy.superclasses(self.this.name)
            self._superclasses = [self.hierarchy.named(name) for name in chain]
        return self._superclasses

    def access(self, member: Reference) -> int:
        """Whether the member's receiver must be of this class (JVMS 4.10.1.8)."""
        if member.access == _NOT_ASKED:
            member.access = UNRESTRICTED if member.owner is self.this else self._access(member)
        return member.access

    def _access(self, member: Reference) -> int:
        chain = self.superclasses()
        if member.owner not in chain:
            if member.owner is not self.hierarchy.object:
                return PERHAPS_PROTECTED if self.this.lacks_superclass else UNRESTRICTED
            chain = [member.owner]
        for class_ in chain[chain.index(member.owner) :]:
            info = self.hierarchy.info(class_)
            if info is None:
                return PERHAPS_PROTECTED
            flags = info.members.get((member.name, member.descriptor))
            if flags is not None:
                is_foreign = package_of(class_.name) != package_of(self.this.name)
                return PROTECTED if flags & ACC_PROTECTED and is_foreign else UNRESTRICTED
        return UNRESTRICTED
