"""What each instruction needs and does (JVMS 6.5 and 4.10.1.9), members apart."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.classfile import pool as kinds
from stackproof.model import members
from stackproof.model.draft import Draft
from stackproof.model.system import UNUSABLE, Const, Local, Lookup, Stack
from stackproof.model.values import Sort, Value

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


def apply(draft: Draft) -> None:
    """Fill in the draft's step, all but where control goes."""
    _RULES.get(draft.op, _arithmetic)(draft)


def _arithmetic(draft: Draft) -> None:
    operands, _, results = ops.SIGNATURES[draft.op].partition(">")
    for operand in reversed(operands):
        draft.pop(operand)
    draft.push(results or "V")


def _lookupswitch(draft: Draft) -> None:
    if any(low >= high for low, high in pairwise(draft.instruction.keys)):
        raise draft.refuse("switch-order", "the keys of the switch are not in increasing order")
    draft.pop("I")


def _null(draft: Draft) -> None:
    draft.step.pushes.append(draft.const(Value(Sort.NULL)))


def _constant(draft: Draft) -> None:
    pool, index = draft.cf.pool, draft.instruction.index
    descriptor, since = _LOADABLE.get(pool.tag(index), ("", 0))
    if pool.tag(index) == kinds.DYNAMIC:
        descriptor, since = pool.dynamic(index)[1], 55
        names.check_field_descriptor(descriptor)
    is_wide = descriptor in ("J", "D")
    if not descriptor or draft.cf.major < since or is_wide != (draft.op == ops.LDC2_W):
        raise draft.refuse("constant-kind", f"{ops.NAMES[draft.op]} cannot load constant {index}")
    draft.push(descriptor)


def _require_local(draft: Draft, descriptor: str) -> None:
    for index, slot in enumerate(draft.universe.slots(descriptor), draft.instruction.index):
        draft.require_slot(Local(index), slot, "local-type")


def _load(draft: Draft) -> None:
    _require_local(draft, _TYPED[draft.op - ops.ILOAD])
    draft.push(_TYPED[draft.op - ops.ILOAD])


def _aload(draft: Draft) -> None:
    local = Local(draft.instruction.index)
    draft.require(local, draft.reference(), "local-type")
    draft.step.pushes.append(local)


def _write_local(draft: Draft, descriptor: str) -> None:
    """What is left of an overwritten long or double is harmless: a load needs both halves."""
    slots = enumerate(draft.universe.slots(descriptor), draft.instruction.index)
    draft.step.stores += [(index, draft.const(slot)) for index, slot in slots]


def _store(draft: Draft) -> None:
    draft.pop(_TYPED[draft.op - ops.ISTORE])
    _write_local(draft, _TYPED[draft.op - ops.ISTORE])


def _astore(draft: Draft) -> None:
    sorts = Sort.NULL, Sort.OBJECT, Sort.NEW, Sort.THIS, Sort.ADDRESS
    value = draft.pop_one(draft.universe.one_of("a reference or return address", *sorts))
    draft.step.stores.append((draft.instruction.index, value))


def _iinc(draft: Draft) -> None:
    _require_local(draft, "I")
    if draft.context.memory_safety:  # The local may have held a reference.
        _write_local(draft, "I")


def _pop_array(draft: Draft, expected: str, components: str) -> Stack:
    """Pop null, or an array whose component's descriptor starts with one of these letters."""

    def fits(value: Value) -> bool:
        return value.sort is Sort.NULL or value.component.startswith(tuple(components))

    return draft.pop_one(draft.universe.where(expected, fits, components))


def _pop_indexed(draft: Draft, component: str) -> Stack:
    draft.pop("I")
    if component == "L":
        return _pop_array(draft, "an array of references", "L[")
    if component == "B":
        return _pop_array(draft, "byte[] or boolean[]", "BZ")
    array = Value(Sort.OBJECT, "[" + component)
    return _pop_array(draft, draft.universe.describe(array), component)


def _array_load(draft: Draft) -> None:
    component = ops.ARRAY_ELEMENTS[draft.op - ops.IALOAD]
    array = _pop_indexed(draft, component)
    if component == "L":
        draft.step.pushes.append(Lookup(draft.universe.components, array))
    else:
        draft.push(component)


def _array_store(draft: Draft) -> None:
    component = ops.ARRAY_ELEMENTS[draft.op - ops.IASTORE]
    draft.pop(_OBJECT if component == "L" else component)
    _pop_indexed(draft, component)


def _arraylength(draft: Draft) -> None:
    _pop_array(draft, "an array", ops.NEWARRAY_ELEMENTS + "L[")
    draft.push("I")


def _shuffle(draft: Draft) -> None:
    """No group may start with the upper half of a long or double."""
    sizes, order = _SHUFFLES[draft.op]
    groups = [[draft.take() for _ in range(size)][::-1] for size in sizes]
    halves = Sort.LONG_HALF, Sort.DOUBLE_HALF
    whole = draft.universe.where("a whole value", lambda value: value.sort not in halves)
    for group in [] if draft.context.memory_safety else groups:
        draft.require(group[0], whole, "split-value", "the instruction splits a long or double")
    draft.step.pushes += [slot for number in order for slot in groups[number]]


def _references(draft: Draft) -> None:
    for _ in range(2 if draft.op in (ops.IF_ACMPEQ, ops.IF_ACMPNE) else 1):
        draft.pop_one(draft.reference())


def _subroutine(draft: Draft) -> None:
    instruction = draft.instruction
    if draft.cf.major >= _NO_SUBROUTINES_FROM:
        raise draft.refuse("subroutine", "jsr and ret are not allowed from class version 51")
    if draft.op == ops.JSR:
        address = Value(Sort.ADDRESS, pc=instruction.pc + instruction.length)
        draft.step.pushes.append(draft.const(address))
    else:
        local = draft.step.selector = Local(instruction.index)
        draft.require(local, draft.universe.one_of("a return address", Sort.ADDRESS), "subroutine")


def _return(draft: Draft) -> None:
    universe, result = draft.universe, draft.context.result
    letter = "L" if len(result) > 1 else "I" if result in "BCSZ" else result
    if draft.op != ops.IRETURN + (_TYPED + "LV").index(letter):
        cause = f"{ops.NAMES[draft.op]} does not match the method's result, {names.display(result)}"
        draft.require(Const(UNUSABLE), universe.one_of("nothing"), "return-type", cause)
        return
    draft.pop(result, "return-type" if letter == "L" else "operand-type")
    if draft.context.this_copy is not None:
        cause = "the constructor returns without calling super() or this()"
        done = universe.one_of("an initialised this", Sort.OBJECT)
        draft.require(Local(draft.context.this_copy), done, "init-required", cause)


def _class_operand(draft: Draft) -> str:
    pool, index = draft.cf.pool, draft.instruction.index
    if pool.tag(index) != kinds.CLASS:
        raise pool.wrong_kind(index, "Class", "constant-kind")
    return names.descriptor_of(pool.class_name(index))


def _new(draft: Draft) -> None:
    """Objects of one `new` cannot be told apart, so an earlier one becomes unusable."""
    descriptor = _class_operand(draft)
    if descriptor.startswith("["):
        raise draft.refuse("new-array", "new names an array type")
    made = draft.const(Value(Sort.NEW, descriptor[1:-1], draft.instruction.pc))
    draft.step.rename = made, Const(UNUSABLE)
    draft.step.pushes.append(made)


def _new_array(draft: Draft) -> None:
    counts = 1
    if draft.op == ops.NEWARRAY:
        code = draft.instruction.value - ops.FIRST_NEWARRAY_CODE
        if not 0 <= code < len(ops.NEWARRAY_ELEMENTS):
            raise draft.refuse("bad-operand", "newarray names no primitive type")
        array = "[" + ops.NEWARRAY_ELEMENTS[code]
    elif draft.op == ops.ANEWARRAY:
        array = "[" + _class_operand(draft)
    else:
        array, counts = _class_operand(draft), draft.instruction.value
    if not 0 < counts <= len(array) - len(array.lstrip("[")) <= names.MAX_DIMENSIONS:
        raise draft.refuse("array-dimensions", "the array has too many or too few dimensions")
    for _ in range(counts):
        draft.pop("I")
    draft.push(array)


def _type_test(draft: Draft) -> None:
    descriptor = _class_operand(draft)
    draft.pop(_OBJECT)
    draft.push(descriptor if draft.op == ops.CHECKCAST else "I")


def _athrow(draft: Draft) -> None:
    draft.pop(names.descriptor_of(THROWABLE))


def _each(first: int, last: int, rule: Callable[[Draft], None]) -> dict[int, Callable[..., None]]:
    return dict.fromkeys(range(first, last + 1), rule)


_RULES: dict[int, Callable[[Draft], None]] = {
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
