"""Members that a class inherits from interfaces. A phone may search only its superclasses."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.info import ACC_ABSTRACT, ACC_INTERFACE, ACC_PUBLIC
from stackproof.classfile.names import package_of
from stackproof.passes.lower.context import INVOKES
from stackproof.passes.lower.renaming import copy_of
from stackproof.passes.lower.templates import code

if TYPE_CHECKING:
    from stackproof.classfile.constants import MemberRef
    from stackproof.classfile.info import ClassInfo
    from stackproof.passes.lower.context import Lowering

_ITERATOR = copy_of("java/util/Iterator")
_REMOVE = "remove", "()V"
# CLDC has no UnsupportedOperationException.
_THROW = "new RuntimeException dup ldc {} invokespecial RuntimeException.<init>(LString;)V athrow"


def name_declaring_interfaces(lowering: Lowering) -> None:
    """Have the use of an interface's field name that interface, or KVM does not find the field."""
    for cf, use in lowering.uses(frozenset([ops.GETSTATIC])):
        field = use.member
        owner = _resolve_field(lowering, field)
        if owner is None or not owner.is_interface or owner.name == field.owner:
            continue
        if not owner.flags & ACC_PUBLIC and package_of(owner.name) != package_of(cf.name):
            if owner.name not in lowering.classes:
                continue
            lowering.classes[owner.name].flags |= ACC_PUBLIC
        use.constant = replace(field, owner=owner.name)


def _resolve_field(lowering: Lowering, field: MemberRef) -> ClassInfo | None:
    """As JVMS 5.4.3.2 does: the class, then its superinterfaces, and then its superclass."""
    pending, seen = [field.owner], set()
    while pending:
        info = lowering.find(pending.pop())
        if info is not None and info.name not in seen:
            seen.add(info.name)
            if (field.name, field.descriptor) in info.members:
                return info
            pending += filter(None, [info.superclass, *reversed(info.interfaces)])
    return None


def add_miranda_methods(lowering: Lowering) -> None:
    """Have an abstract class declare each method of its interfaces that is called through it."""
    abstract = {
        name: cf
        for name, cf in lowering.classes.items()
        if cf.flags & (ACC_ABSTRACT | ACC_INTERFACE) == ACC_ABSTRACT
    }
    calls = [call.member for _, call in lowering.uses(INVOKES)] if abstract else []
    for called in dict.fromkeys(each for each in calls if each.owner in abstract):
        owner, key = abstract[called.owner], (called.name, called.descriptor)
        is_inherited = any(lowering.flags(name, *key) for name in lowering.supertypes(owner.name))
        if is_inherited and lowering.declarer(called) is None:
            owner.add_method(ACC_PUBLIC | ACC_ABSTRACT, *key)


def add_iterator_remove(lowering: Lowering) -> None:
    """`Iterator.remove` has a default that throws. Classes get it if the suite calls the method."""
    if lowering.find(_ITERATOR) is None:
        return
    calls = (call.member for _, call in lowering.uses(INVOKES))
    owners = {called.owner for called in calls if (called.name, called.descriptor) == _REMOVE}
    if not any(_ITERATOR in lowering.supertypes(owner) for owner in owners):
        return
    for cf in lowering.classes.values():
        if not cf.flags & ACC_ABSTRACT and _ITERATOR in lowering.supertypes(cf.name):
            flags = [info.members.get(_REMOVE) for info in lowering.superclasses(cf.name)]
            if next(filter(None, flags), ACC_ABSTRACT) & ACC_ABSTRACT:
                lowering.add_method(cf, ACC_PUBLIC, *_REMOVE, code(_THROW, "remove"))
