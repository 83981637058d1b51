"""Nests. A private member that another class uses gets package access.

A method then also takes its class's name into its own, so that it overrides nothing and nothing
overrides it. The private methods of interfaces are left to `interfaces`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import find_attribute, read_class_list
from stackproof.classfile.binary import Cursor
from stackproof.classfile.info import ACC_INTERFACE, ACC_PRIVATE
from stackproof.passes.lower.context import MEMBER_USES

if TYPE_CHECKING:
    from stackproof.classfile.constants import MemberRef
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering


def lower_nests(lowering: Lowering) -> None:
    uses = [
        (cf, use) for cf, use in lowering.uses(MEMBER_USES) if _is_private(lowering, use.member)
    ]
    shared = set()
    for cf, instruction in uses:
        member = instruction.member
        if member.owner != cf.name:
            shared.add((member.owner, member.name, member.descriptor))
    partial = _in_partial_nests(lowering)
    for _, instruction in uses:
        member = instruction.member
        if instruction.op in (ops.INVOKEVIRTUAL, ops.INVOKESPECIAL) and member.name != "<init>":
            if member.owner in partial or (member.owner, member.name, member.descriptor) in shared:
                instruction.op = ops.INVOKEVIRTUAL
                instruction.constant = replace(
                    member, name=_shared_name(lowering, member.owner, member.name)
                )
            else:
                instruction.op = ops.INVOKESPECIAL
    for cf in lowering.classes.values():
        for each in () if cf.flags & ACC_INTERFACE else (*cf.fields, *cf.methods):
            name, descriptor = each.name, each.descriptor
            if each.flags & ACC_PRIVATE and (
                cf.name in partial or (cf.name, name, descriptor) in shared
            ):
                each.flags &= ~ACC_PRIVATE
                if descriptor.startswith("(") and not each.is_static and name != "<init>":
                    each.name = _shared_name(lowering, cf.name, name)


def _shared_name(lowering: Lowering, owner: str, name: str) -> str:
    """A superclass in another package may have the same simple name, so each such adds a `$`."""
    simple = [each.name.rpartition("/")[2] for each in lowering.superclasses(owner)]
    return name + "$" * simple.count(simple[0]) + simple[0]


def _is_private(lowering: Lowering, member: MemberRef) -> bool:
    """A private member is not inherited, so a compiler names the class that declares it."""
    info = lowering.find(member.owner)
    if info is None or info.is_interface:
        return False
    if member.owner not in lowering.classes and lowering.program.get(member.owner):
        return False
    return info.members.get((member.name, member.descriptor), 0) & ACC_PRIVATE != 0


def _in_partial_nests(lowering: Lowering) -> set[str]:
    """The classes with a nestmate outside the input, which may use any of their members."""
    hosts = {name: _host(cf) for name, cf in lowering.classes.items()}
    whole = set()
    for name, cf in lowering.classes.items():
        listed = find_attribute(cf.attributes, "NestMembers")
        if listed is None or hosts.keys() >= set(read_class_list(listed, cf.pool)):
            whole.add(name)
    return {name for name, host in hosts.items() if host not in whole}


def _host(cf: ClassFile) -> str:
    attribute = find_attribute(cf.attributes, "NestHost")
    return cf.name if attribute is None else cf.pool.class_name(Cursor(attribute.body).u2())
