"""The rules of fields and calls, with object initialisation and protected access."""

from __future__ import annotations

from typing import NamedTuple

from stackproof.classfile import constants as kinds
from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.info import ACC_PROTECTED, ClassInfo
from stackproof.model.step_builder import StepBuilder
from stackproof.model.system import Lookup, Stack
from stackproof.model.values import AbstractValue, Grade, Grader, Sort
from stackproof.report import Assumption

INIT = "<init>"

_INTERFACE_CALLS_FROM = 52


class _Member(NamedTuple):
    owner: str
    name: str
    descriptor: str


def access(builder: StepBuilder) -> None:
    """getstatic, putstatic, getfield and putfield."""
    member = _operand(builder, kinds.FIELD)
    names.check_field_descriptor(member.descriptor)
    is_write = builder.op in (ops.PUTSTATIC, ops.PUTFIELD)
    if is_write:
        builder.pop(member.descriptor)
    if builder.op == ops.PUTFIELD and _is_own_field(builder, member):
        _pop_this_at_any_time(builder)
    elif builder.op in (ops.GETFIELD, ops.PUTFIELD):
        _pop_receiver(builder, member)
    if not is_write:
        builder.push(member.descriptor)


def invoke(builder: StepBuilder) -> None:
    """The five invocations."""
    member = _callee(builder)
    parameters, result = names.split_method_descriptor(member.descriptor)
    is_init = member.name == INIT and builder.op == ops.INVOKESPECIAL and result == "V"
    if member.name.startswith("<") and not is_init:
        message = f"{ops.NAMES[builder.op]} cannot call {names.display(member.name)}"
        raise builder.refuse("init-target", message)
    for parameter in reversed(parameters):
        builder.pop(parameter)
    if is_init:
        _initialise(builder, member)
    elif builder.op == ops.INVOKESPECIAL:
        _require_supertype(builder, member.owner)
        builder.pop(names.descriptor_of(builder.cf.name))
    elif builder.op == ops.INVOKEVIRTUAL:
        _pop_receiver(builder, member)
    elif builder.op == ops.INVOKEINTERFACE:
        builder.pop(names.descriptor_of(member.owner))
    if builder.op in (ops.INVOKEINTERFACE, ops.INVOKEDYNAMIC):
        count = builder.step.pops if builder.op == ops.INVOKEINTERFACE else 0
        if u2(builder.context.bytecode, builder.instruction.pc + 3) != count << 8:
            raise builder.refuse("bad-operand", f"the call's last two bytes must be {count} and 0")
    builder.push(result)


def _operand(builder: StepBuilder, *tags: int) -> _Member:
    pool, index = builder.cf.pool, builder.instruction.index
    if pool.tag(index) not in tags:
        raise pool.wrong_kind(index, kinds.KIND_NAMES[tags[0]], "constant-kind")
    if tags[0] == kinds.INVOKE_DYNAMIC:
        return _Member("", *pool.dynamic(index))
    return _Member(*pool.member(index))


def _callee(builder: StepBuilder) -> _Member:
    if builder.op == ops.INVOKEDYNAMIC:
        return _operand(builder, kinds.INVOKE_DYNAMIC)
    if builder.op == ops.INVOKEINTERFACE:
        return _operand(builder, kinds.INTERFACE_METHOD)
    if builder.op != ops.INVOKEVIRTUAL and builder.cf.major >= _INTERFACE_CALLS_FROM:
        return _operand(builder, kinds.METHOD, kinds.INTERFACE_METHOD)
    return _operand(builder, kinds.METHOD)


def _is_own_field(builder: StepBuilder, member: _Member) -> bool:
    if builder.context.this_copy is None or member.owner != builder.cf.name:
        return False
    info = builder.universe.hierarchy.info(builder.universe.hierarchy.named(member.owner))
    return info is not None and (member.name, member.descriptor) in info.members


def _pop_this_at_any_time(builder: StepBuilder) -> None:
    """A constructor may set its own class's fields before it calls super()."""
    universe, this = builder.universe, builder.cf.name

    def grade(value: AbstractValue) -> Grade:
        return value.sort is Sort.THIS or universe.grade(value, this)

    builder.pop_one(universe.demand(names.display(this), grade, Sort.THIS))


def _pop_receiver(builder: StepBuilder, member: _Member) -> None:
    builder.pop(names.descriptor_of(member.owner))
    universe, this = builder.universe, builder.cf.name
    is_clone = member.owner == names.OBJECT and member.name == "clone"

    def is_own(value: AbstractValue) -> Grade:
        return (is_clone and bool(value.component)) or universe.grade(value, this)

    _check_protected(builder, member, is_own, is_clone)


def _check_protected(builder: StepBuilder, member: _Member, is_own: Grader, key: object) -> None:
    """A superclass's protected member is for this class's objects, outside its package.

    Where an absent class hides the member (JVMS 4.10.1.8), safety rests on the absent superclass.
    """
    this = builder.cf.name
    superclasses, missing = _lineage(builder, builder.cf.superclass)
    if member.owner == this or member.owner.startswith("["):
        return
    if missing is None and all(info.name != member.owner for info in superclasses):
        return
    owners, hidden = _lineage(builder, member.owner)
    signature = member.name, member.descriptor
    holder = next((info for info in owners if signature in info.members), None)
    if holder is not None:
        is_foreign = names.package_of(holder.name) != names.package_of(this)
        if not (is_foreign and holder.members[signature] & ACC_PROTECTED):
            return
        demand = builder.universe.demand(names.display(this), is_own, (ACC_PROTECTED, key))
    elif missing is not None and hidden is not None:
        proviso = (Assumption(names.display(this), names.display(missing)),)
        demand = builder.universe.demand("anything", lambda v: is_own(v) is True or proviso, key)
    else:
        return
    builder.require(Stack(builder.step.pops - 1), demand, "protected-access")


def _lineage(builder: StepBuilder, name: str | None) -> tuple[list[ClassInfo], str | None]:
    """A class and its superclasses as far as they are present, and the absent one, if any."""
    hierarchy = builder.universe.hierarchy
    found = []
    while name is not None and (info := hierarchy.info(hierarchy.named(name))) is not None:
        found.append(info)
        name = info.superclass if name != names.OBJECT else None
    return found, None if name == names.OBJECT else name


def _require_supertype(builder: StepBuilder, owner: str) -> None:
    """invokespecial names this class, a superclass or a direct superinterface (JVMS 4.9.2)."""
    universe, cf = builder.universe, builder.cf
    if owner in (cf.name, cf.superclass, *cf.interfaces):
        return
    is_interface = universe.hierarchy.is_interface(universe.hierarchy.named(owner))

    def grade(value: AbstractValue) -> Grade:
        return None if is_interface else universe.grade(value, owner)

    shown = names.display(owner)
    cause = f"{shown} is not this class, a superclass or a direct superinterface"
    this = builder.const(AbstractValue(Sort.OBJECT, cf.name))
    builder.require(this, universe.demand(shown, grade, ops.INVOKESPECIAL), "special-target", cause)


def _initialise(builder: StepBuilder, member: _Member) -> None:
    """A constructor call initialises every copy of its object."""
    universe, owner = builder.universe, member.owner
    serves_this = owner in (builder.cf.name, builder.cf.superclass)

    def fits(value: AbstractValue) -> bool:
        if value.sort is Sort.THIS:
            return serves_this
        return value.sort is Sort.NEW and value.name == owner

    expected = f"uninitialised {names.display(owner)}"
    receiver = builder.pop_one(universe.where(expected, fits, owner), "init-target")
    _check_protected(builder, member, lambda value: value.sort is Sort.THIS or None, INIT)
    table = universe.initialised(owner)
    if serves_this and builder.context.this_copy is not None:
        before, after = (AbstractValue(sort, builder.cf.name) for sort in (Sort.THIS, Sort.OBJECT))
        table.rows[universe.number(before)] = universe.number(after)
    builder.step.rename = receiver, Lookup(table, receiver)
