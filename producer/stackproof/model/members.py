"""The rules of fields and calls, with object initialisation and protected access."""

from __future__ import annotations

from typing import NamedTuple

from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.classfile import pool as kinds
from stackproof.classfile.binary import u2
from stackproof.classfile.info import ACC_PROTECTED, ClassInfo
from stackproof.model.draft import Draft
from stackproof.model.system import Lookup, Stack
from stackproof.model.values import Grade, Grader, Sort, Value
from stackproof.report import Assumption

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
    draft.pop(names.descriptor_of(member.owner))
    universe, this = draft.universe, draft.cf.name
    is_clone = member.owner == names.OBJECT and member.name == "clone"

    def is_own(value: Value) -> Grade:
        return (is_clone and bool(value.component)) or universe.grade(value, this)

    _check_protected(draft, member, is_own, is_clone)


def _check_protected(draft: Draft, member: _Member, is_own: Grader, key: object) -> None:
    """A superclass's protected member is for this class's objects, outside its package.

    Where an absent class hides the member (JVMS 4.10.1.8), safety rests on the absent superclass.
    """
    this = draft.cf.name
    superclasses, missing = _lineage(draft, draft.cf.superclass)
    if member.owner == this or member.owner.startswith("["):
        return
    if missing is None and all(info.name != member.owner for info in superclasses):
        return
    owners, hidden = _lineage(draft, member.owner)
    signature = member.name, member.descriptor
    holder = next((info for info in owners if signature in info.members), None)
    if holder is not None:
        is_foreign = names.package_of(holder.name) != names.package_of(this)
        if not (is_foreign and holder.members[signature] & ACC_PROTECTED):
            return
        demand = draft.universe.demand(names.display(this), is_own, (ACC_PROTECTED, key))
    elif missing is not None and hidden is not None:
        proviso = (Assumption(names.display(this), names.display(missing)),)
        demand = draft.universe.demand("anything", lambda v: is_own(v) is True or proviso, key)
    else:
        return
    draft.require(Stack(draft.step.pops - 1), demand, "protected-access")


def _lineage(draft: Draft, name: str | None) -> tuple[list[ClassInfo], str | None]:
    """A class and its superclasses as far as they are present, and the absent one, if any."""
    hierarchy = draft.universe.hierarchy
    found = []
    while name is not None and (info := hierarchy.info(hierarchy.named(name))) is not None:
        found.append(info)
        name = info.superclass if name != names.OBJECT else None
    return found, None if name == names.OBJECT else name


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
    _check_protected(draft, member, lambda value: value.sort is Sort.THIS or None, INIT)
    table = universe.initialised(owner)
    if serves_this and draft.context.this_copy is not None:
        before, after = (Value(sort, draft.cf.name) for sort in (Sort.THIS, Sort.OBJECT))
        table.rows[universe.number(before)] = universe.number(after)
    draft.step.rename = receiver, Lookup(table, receiver)
