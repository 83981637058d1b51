"""What each instruction needs and does (JVMS 6.5 and 4.10.1.9), members apart."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from stackproof.classfile import constants as kinds
from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.model import members
from stackproof.model.step_builder import StepBuilder
from stackproof.model.system import UNUSABLE, Const, Local, Lookup, Stack
from stackproof.model.values import AbstractValue, Sort

THROWABLE = "java/lang/Throwable"

_OBJECT = "Ljava/lang/Object;"
_NO_SUBROUTINES_FROM = 51
#: The primitives of iload to dload, of istore to dstore and of ireturn to dreturn.
_TYPED = "IJFD"
#: For each kind of constant that can be loaded, its type and the first class version that may.
_LOADABLE = {
    kinds.INTEGER: ("I", 0),
    kinds.FLOAT: ("F", 0),
    kinds.LONG: ("J", 0),
    kinds.DOUBLE: ("D", 0),
    kinds.STRING: ("Ljava/lang/String;", 0),
    kinds.CLASS: ("Ljava/lang/Class;", 49),
    kinds.METHOD_TYPE: ("Ljava/lang/invoke/MethodType;", 51),
    kinds.METHOD_HANDLE: ("Ljava/lang/invoke/MethodHandle;", 51),
}
#: The sizes of the groups of slots that are popped, top first, and the groups that are pushed.
_SHUFFLES = {
    ops.POP: ([1], []),
    ops.POP2: ([2], []),
    ops.DUP: ([1], [0, 0]),
    ops.DUP_X1: ([1, 1], [0, 1, 0]),
    ops.DUP_X2: ([1, 2], [0, 1, 0]),
    ops.DUP2: ([2], [0, 0]),
    ops.DUP2_X1: ([2, 1], [0, 1, 0]),
    ops.DUP2_X2: ([2, 2], [0, 1, 0]),
    ops.SWAP: ([1, 1], [0, 1]),
}


def apply(builder: StepBuilder) -> None:
    """Fill in the builder's step, all but where control goes."""
    _RULES.get(builder.op, _arithmetic)(builder)


def _arithmetic(builder: StepBuilder) -> None:
    operands, _, results = ops.SIGNATURES[builder.op].partition(">")
    for operand in reversed(operands):
        builder.pop(operand)
    builder.push(results or "V")


def _lookupswitch(builder: StepBuilder) -> None:
    if any(low >= high for low, high in pairwise(builder.instruction.keys)):
        raise builder.refuse("switch-order", "the keys of the switch are not in increasing order")
    builder.pop("I")


def _null(builder: StepBuilder) -> None:
    builder.step.pushes.append(builder.const(AbstractValue(Sort.NULL)))


def _constant(builder: StepBuilder) -> None:
    pool, index = builder.cf.pool, builder.instruction.index
    descriptor, since = _LOADABLE.get(pool.tag(index), ("", 0))
    if pool.tag(index) == kinds.DYNAMIC:
        descriptor, since = pool.dynamic(index)[1], 55
        names.check_field_descriptor(descriptor)
    is_wide = descriptor in ("J", "D")
    if not descriptor or builder.cf.major < since or is_wide != (builder.op == ops.LDC2_W):
        raise builder.refuse(
            "constant-kind", f"{ops.NAMES[builder.op]} cannot load constant {index}"
        )
    builder.push(descriptor)


def _require_local(builder: StepBuilder, descriptor: str) -> None:
    for index, slot in enumerate(builder.universe.slots(descriptor), builder.instruction.index):
        builder.require_slot(Local(index), slot, "local-type")


def _load(builder: StepBuilder) -> None:
    _require_local(builder, _TYPED[builder.op - ops.ILOAD])
    builder.push(_TYPED[builder.op - ops.ILOAD])


def _aload(builder: StepBuilder) -> None:
    local = Local(builder.instruction.index)
    builder.require(local, builder.reference(), "local-type")
    builder.step.pushes.append(local)


def _write_local(builder: StepBuilder, descriptor: str) -> None:
    """What is left of an overwritten long or double is harmless: a load needs both halves."""
    slots = enumerate(builder.universe.slots(descriptor), builder.instruction.index)
    builder.step.stores += [(index, builder.const(slot)) for index, slot in slots]


def _store(builder: StepBuilder) -> None:
    builder.pop(_TYPED[builder.op - ops.ISTORE])
    _write_local(builder, _TYPED[builder.op - ops.ISTORE])


def _astore(builder: StepBuilder) -> None:
    sorts = Sort.NULL, Sort.OBJECT, Sort.NEW, Sort.THIS, Sort.ADDRESS
    value = builder.pop_one(builder.universe.one_of("a reference or return address", *sorts))
    builder.step.stores.append((builder.instruction.index, value))


def _iinc(builder: StepBuilder) -> None:
    _require_local(builder, "I")
    if builder.context.memory_safety:  # The local may have held a reference.
        _write_local(builder, "I")


def _pop_array(builder: StepBuilder, expected: str, components: str) -> Stack:
    """Pop null, or an array whose component's descriptor starts with one of these letters."""

    def fits(value: AbstractValue) -> bool:
        return value.sort is Sort.NULL or value.component.startswith(tuple(components))

    return builder.pop_one(builder.universe.where(expected, fits, components))


def _pop_indexed(builder: StepBuilder, component: str) -> Stack:
    builder.pop("I")
    if component == "L":
        return _pop_array(builder, "an array of references", "L[")
    if component == "B":
        return _pop_array(builder, "byte[] or boolean[]", "BZ")
    array = AbstractValue(Sort.OBJECT, "[" + component)
    return _pop_array(builder, builder.universe.describe(array), component)


def _array_load(builder: StepBuilder) -> None:
    component = ops.ARRAY_ELEMENTS[builder.op - ops.IALOAD]
    array = _pop_indexed(builder, component)
    if component == "L":
        builder.step.pushes.append(Lookup(builder.universe.components, array))
    else:
        builder.push(component)


def _array_store(builder: StepBuilder) -> None:
    component = ops.ARRAY_ELEMENTS[builder.op - ops.IASTORE]
    builder.pop(_OBJECT if component == "L" else component)
    _pop_indexed(builder, component)


def _arraylength(builder: StepBuilder) -> None:
    _pop_array(builder, "an array", ops.NEWARRAY_ELEMENTS + "L[")
    builder.push("I")


def _shuffle(builder: StepBuilder) -> None:
    """No group may start with the upper half of a long or double."""
    sizes, order = _SHUFFLES[builder.op]
    groups = [[builder.take() for _ in range(size)][::-1] for size in sizes]
    halves = Sort.LONG_HALF, Sort.DOUBLE_HALF
    whole = builder.universe.where("a whole value", lambda value: value.sort not in halves)
    for group in [] if builder.context.memory_safety else groups:
        builder.require(group[0], whole, "split-value", "the instruction splits a long or double")
    builder.step.pushes += [slot for number in order for slot in groups[number]]


def _references(builder: StepBuilder) -> None:
    for _ in range(2 if builder.op in (ops.IF_ACMPEQ, ops.IF_ACMPNE) else 1):
        builder.pop_one(builder.reference())


def _subroutine(builder: StepBuilder) -> None:
    instruction = builder.instruction
    if builder.cf.major >= _NO_SUBROUTINES_FROM:
        raise builder.refuse("subroutine", "jsr and ret are not allowed from class version 51")
    if builder.op == ops.JSR:
        address = AbstractValue(Sort.ADDRESS, pc=instruction.pc + instruction.length)
        builder.step.pushes.append(builder.const(address))
    else:
        local = builder.step.selector = Local(instruction.index)
        builder.require(
            local, builder.universe.one_of("a return address", Sort.ADDRESS), "subroutine"
        )


def _return(builder: StepBuilder) -> None:
    universe, result = builder.universe, builder.context.result
    letter = "L" if len(result) > 1 else "I" if result in "BCSZ" else result
    if builder.op != ops.IRETURN + (_TYPED + "LV").index(letter):
        cause = (
            f"{ops.NAMES[builder.op]} does not match the method's result, {names.display(result)}"
        )
        builder.require(Const(UNUSABLE), universe.one_of("nothing"), "return-type", cause)
        return
    builder.pop(result, "return-type" if letter == "L" else "operand-type")
    if builder.context.this_copy is not None:
        cause = "the constructor returns without calling super() or this()"
        done = universe.one_of("an initialised this", Sort.OBJECT)
        builder.require(Local(builder.context.this_copy), done, "init-required", cause)


def _class_operand(builder: StepBuilder) -> str:
    pool, index = builder.cf.pool, builder.instruction.index
    if pool.tag(index) != kinds.CLASS:
        raise pool.wrong_kind(index, "Class", "constant-kind")
    return names.descriptor_of(pool.class_name(index))


def _new(builder: StepBuilder) -> None:
    """Objects of one `new` cannot be told apart, so an earlier one becomes unusable."""
    descriptor = _class_operand(builder)
    if descriptor.startswith("["):
        raise builder.refuse("new-array", "new names an array type")
    made = builder.const(AbstractValue(Sort.NEW, descriptor[1:-1], builder.instruction.pc))
    builder.step.rename = made, Const(UNUSABLE)
    builder.step.pushes.append(made)


def _new_array(builder: StepBuilder) -> None:
    counts = 1
    if builder.op == ops.NEWARRAY:
        code = builder.instruction.value - ops.FIRST_NEWARRAY_CODE
        if not 0 <= code < len(ops.NEWARRAY_ELEMENTS):
            raise builder.refuse("bad-operand", "newarray names no primitive type")
        array = "[" + ops.NEWARRAY_ELEMENTS[code]
    elif builder.op == ops.ANEWARRAY:
        array = "[" + _class_operand(builder)
    else:
        array, counts = _class_operand(builder), builder.instruction.value
    if not 0 < counts <= len(array) - len(array.lstrip("[")) <= names.MAX_DIMENSIONS:
        raise builder.refuse("array-dimensions", "the array has too many or too few dimensions")
    for _ in range(counts):
        builder.pop("I")
    builder.push(array)


def _type_test(builder: StepBuilder) -> None:
    descriptor = _class_operand(builder)
    builder.pop(_OBJECT)
    builder.push(descriptor if builder.op == ops.CHECKCAST else "I")


def _athrow(builder: StepBuilder) -> None:
    builder.pop(names.descriptor_of(THROWABLE))


def _each(
    first: int, last: int, rule: Callable[[StepBuilder], None]
) -> dict[int, Callable[..., None]]:
    return dict.fromkeys(range(first, last + 1), rule)


_RULES: dict[int, Callable[[StepBuilder], None]] = {
    ops.ACONST_NULL: _null,
    **_each(ops.LDC, ops.LDC2_W, _constant),
    **_each(ops.ILOAD, ops.DLOAD, _load),
    ops.ALOAD: _aload,
    **_each(ops.IALOAD, ops.SALOAD, _array_load),
    **_each(ops.ISTORE, ops.DSTORE, _store),
    ops.ASTORE: _astore,
    **_each(ops.IASTORE, ops.SASTORE, _array_store),
    **_each(ops.POP, ops.SWAP, _shuffle),
    ops.IINC: _iinc,
    **_each(ops.IF_ACMPEQ, ops.IF_ACMPNE, _references),
    **_each(ops.JSR, ops.RET, _subroutine),
    ops.LOOKUPSWITCH: _lookupswitch,
    **_each(ops.IRETURN, ops.RETURN, _return),
    **_each(ops.GETSTATIC, ops.PUTFIELD, members.access),
    **_each(ops.INVOKEVIRTUAL, ops.INVOKEDYNAMIC, members.invoke),
    ops.NEW: _new,
    **_each(ops.NEWARRAY, ops.ANEWARRAY, _new_array),
    ops.ARRAYLENGTH: _arraylength,
    ops.ATHROW: _athrow,
    **_each(ops.CHECKCAST, ops.INSTANCEOF, _type_test),
    **_each(ops.MONITORENTER, ops.MONITOREXIT, _references),
    ops.MULTIANEWARRAY: _new_array,
    **_each(ops.IFNULL, ops.IFNONNULL, _references),
}
