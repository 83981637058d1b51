"""The rules of fields and calls, with object initialisation and protected access."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.classfile import pool as kinds
from stackproof.classfile.binary import u2
from stackproof.classfile.info import ACC_PROTECTED, ClassInfo
from stackproof.model.draft import Draft
from stackproof.model.system import Lookup, Stack
from stackproof.model.values import Grade, Sort, Value

INIT = "<init>"

_INTERFACE_CALLS_FROM = 52


class _Member(NamedTuple):
    owner: str
    name: str
    descriptor: str


def access(draft: Draft) -> None:
    """getstatic, putstatic, getfield and putfield."""
    member = _operand(draft, kinds.FIELD)
    names.check_field_descriptor(member.descriptor)
    is_write = draft.op in (ops.PUTSTATIC, ops.PUTFIELD)
    if is_write:
        draft.pop(member.descriptor)
    if draft.op == ops.PUTFIELD and _is_own_field(draft, member):
        _pop_this_at_any_time(draft)
    elif draft.op in (ops.GETFIELD, ops.PUTFIELD):
        _pop_receiver(draft, member)
    if not is_write:
        draft.push(member.descriptor)


def invoke(draft: Draft) -> None:
    """The five invocations."""
    member = _callee(draft)
    parameters, result = names.split_method_descriptor(member.descriptor)
    is_init = member.name == INIT and draft.op == ops.INVOKESPECIAL and result == "V"
    if member.name.startswith("<") and not is_init:
        message = f"{ops.NAMES[draft.op]} cannot call {names.display(member.name)}"
        raise draft.refuse("init-target", message)
    for parameter in reversed(parameters):
        draft.pop(parameter)
    if is_init:
        _initialise(draft, member)
    elif draft.op == ops.INVOKESPECIAL:
        _require_supertype(draft, member.owner)
        draft.pop(names.descriptor_of(draft.cf.name))
    elif draft.op == ops.INVOKEVIRTUAL:
        _pop_receiver(draft, member)
    elif draft.op == ops.INVOKEINTERFACE:
        draft.pop(names.descriptor_of(member.owner))
    if draft.op in (ops.INVOKEINTERFACE, ops.INVOKEDYNAMIC):
        count = draft.step.pops if draft.op == ops.INVOKEINTERFACE else 0
        if u2(draft.context.bytecode, draft.instruction.pc + 3) != count << 8:
            raise draft.refuse("bad-operand", f"the call's last two bytes must be {count} and 0")
    draft.push(result)


def _operand(draft: Draft, *tags: int) -> _Member:
    pool, index = draft.cf.pool, draft.instruction.index
    if pool.tag(index) not in tags:
        raise pool.wrong_kind(index, kinds.KIND_NAMES[tags[0]], "constant-kind")
    if tags[0] == kinds.INVOKE_DYNAMIC:
        return _Member("", *pool.dynamic(index))
    return _Member(*pool.member(index))


def _callee(draft: Draft) -> _Member:
    if draft.op == ops.INVOKEDYNAMIC:
        return _operand(draft, kinds.INVOKE_DYNAMIC)
    if draft.op == ops.INVOKEINTERFACE:
        return _operand(draft, kinds.INTERFACE_METHOD)
    if draft.op != ops.INVOKEVIRTUAL and draft.cf.major >= _INTERFACE_CALLS_FROM:
        return _operand(draft, kinds.METHOD, kinds.INTERFACE_METHOD)
    return _operand(draft, kinds.METHOD)


def _is_own_field(draft: Draft, member: _Member) -> bool:
    if draft.context.this_copy is None or member.owner != draft.cf.name:
        return False
    info = draft.universe.hierarchy.info(draft.universe.hierarchy.named(member.owner))
    return info is not None and (member.name, member.descriptor) in info.members


def _pop_this_at_any_time(draft: Draft) -> None:
    """A constructor may set its own class's fields before it calls super()."""
    universe, this = draft.universe, draft.cf.name

    def grade(value: Value) -> Grade:
        return value.sort is Sort.THIS or universe.grade(value, this)

    draft.pop_one(universe.demand(names.display(this), grade, Sort.THIS))


def _pop_receiver(draft: Draft, member: _Member) -> None:
    """A protected member of another package is for objects of this class (JVMS 4.10.1.8)."""
    draft.pop(names.descriptor_of(member.owner))
    if not _is_foreign_protected(draft, member):
        return
    universe, this = draft.universe, draft.cf.name
    is_clone = member.owner == names.OBJECT and member.name == "clone"

    def grade(value: Value) -> Grade:
        return (is_clone and bool(value.component)) or universe.grade(value, this)

    own = universe.demand(names.display(this), grade, (ACC_PROTECTED, is_clone))
    draft.require(Stack(draft.step.pops - 1), own, "protected-access")


def _lineage(draft: Draft, name: str | None) -> Iterator[ClassInfo]:
    """A class and its superclasses, as far as they are present."""
    hierarchy = draft.universe.hierarchy
    while name is not None and (info := hierarchy.info(hierarchy.named(name))) is not None:
        yield info
        name = info.superclass if name != names.OBJECT else None


def _is_foreign_protected(draft: Draft, member: _Member) -> bool:
    if all(info.name != member.owner for info in _lineage(draft, draft.cf.superclass)):
        return False
    for info in _lineage(draft, member.owner):
        flags = info.members.get((member.name, member.descriptor))
        if flags is not None:
            is_foreign = names.package_of(info.name) != names.package_of(draft.cf.name)
            return is_foreign and flags & ACC_PROTECTED != 0
    return False


def _require_supertype(draft: Draft, owner: str) -> None:
    """invokespecial names this class, a superclass or a direct superinterface (JVMS 4.9.2)."""
    universe, cf = draft.universe, draft.cf
    if owner in (cf.name, cf.superclass, *cf.interfaces):
        return
    is_interface = universe.hierarchy.is_interface(universe.hierarchy.named(owner))

    def grade(value: Value) -> Grade:
        return None if is_interface else universe.grade(value, owner)

    shown = names.display(owner)
    cause = f"{shown} is not this class, a superclass or a direct superinterface"
    this = draft.const(Value(Sort.OBJECT, cf.name))
    draft.require(this, universe.demand(shown, grade, ops.INVOKESPECIAL), "special-target", cause)


def _initialise(draft: Draft, member: _Member) -> None:
    """A constructor call initialises every copy of its object."""
    universe, owner = draft.universe, member.owner
    serves_this = owner in (draft.cf.name, draft.cf.superclass)

    def fits(value: Value) -> bool:
        if value.sort is Sort.THIS:
            return serves_this
        return value.sort is Sort.NEW and value.name == owner

    expected = f"uninitialised {names.display(owner)}"
    receiver = draft.pop_one(universe.where(expected, fits, owner), "init-target")
    if _is_foreign_protected(draft, member):
        cause = "a protected constructor of another package serves only super()"
        this = universe.one_of(Sort.THIS.value, Sort.THIS)
        draft.require(receiver, this, "protected-access", cause)
    table = universe.initialised(owner)
    if serves_this and draft.context.this_copy is not None:
        before, after = (Value(sort, draft.cf.name) for sort in (Sort.THIS, Sort.OBJECT))
        table.rows[universe.number(before)] = universe.number(after)
    draft.step.rename = receiver, Lookup(table, receiver)
