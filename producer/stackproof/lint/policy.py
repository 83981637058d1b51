"""What CLDC 1.0 leaves out of Java: floating point, finalizers and native methods."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.info import ACC_NATIVE, ACC_PRIVATE, ACC_STATIC
from stackproof.classfile.instructions import decode_only, opcode_set
from stackproof.classfile.locate import locate
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.report import ERROR, Finding, MemberName, Text

if TYPE_CHECKING:
    from collections.abc import Iterator

# A float must come from somewhere: an instruction that makes one, a constant, or a new array.
_MAKE_FLOATS: Final = [
    op
    for op, effect in enumerate(ops.SIGNATURES)
    if effect in (">F", ">D", "I>F", "I>D", "J>F", "J>D")
]
_MAY_BRING_FLOATS: Final = opcode_set(
    [*_MAKE_FLOATS, ops.NEWARRAY, *[op for op in range(256) if ops.FORMS[op] == ops.CONSTANT]]
)
_FLOAT_ARRAYS = [ops.FIRST_NEWARRAY_CODE + ops.NEWARRAY_ELEMENTS.index(kind) for kind in "FD"]


def forbidden(cf: ClassFile, *, floats: bool, finalizers: bool, natives: bool) -> list[Finding]:
    """The errors of `-nofp`, `-nofinalize` and `-nonative`, for the options that are true."""
    errors: list[Finding] = []

    def add(rule: str, message: str, remedy: str, method: int | None, pc: int | None) -> None:
        errors.append(locate(Finding(ERROR, rule, message, pc=pc, remedy=remedy), cf, method))

    try:
        for index, method in enumerate(cf.methods):
            if natives and method.flags & ACC_NATIVE:
                message = "a native method, which -nonative forbids"
                add("native-method", message, "write it in Java", index, None)
            is_virtual = not method.flags & (ACC_STATIC | ACC_PRIVATE)
            if finalizers and is_virtual and method.name + method.descriptor == "finalize()V":
                message = "a finalizer, which -nofinalize forbids"
                add("finalizer", message, "rename it: CLDC never calls it", index, None)
        for what, place, pc in float_uses(cf) if floats else ():
            message = Text("{} floating point, which -nofp forbids", what)
            remedy = "use integers, or drop -nofp and build for CLDC 1.1"
            add("floating-point", message, remedy, place, pc)
    except Rejected:
        pass  # The checker reports the damage.
    return errors


def _has_float(descriptor: str) -> bool:
    """Whether a descriptor has a float or a double. The letters of class names do not count."""
    if "F" not in descriptor and "D" not in descriptor:
        return False
    letters = "".join([piece.partition("L")[0] for piece in descriptor.split(";")])
    return "F" in letters or "D" in letters


def _float_constants(cf: ClassFile) -> set[int]:
    pool = cf.pool
    found = set()
    for index in range(1, pool.count):
        tag = pool.tag(index)
        if tag in (kinds.FLOAT, kinds.DOUBLE):
            found.add(index)
        elif kinds.FIELD <= tag <= kinds.INTERFACE_METHOD:
            if _has_float(pool.member(index)[2]):
                found.add(index)
        elif tag == kinds.CLASS and pool.class_name(index).endswith(("[F", "[D")):
            found.add(index)
    return found


def float_uses(cf: ClassFile) -> Iterator[tuple[str, int | None, int | None]]:
    """The start of a sentence, the method and the offset, once for each member that uses floats."""
    constants = _float_constants(cf)
    count = 0
    for field in cf.fields:
        if _has_float(field.descriptor):
            count += 1
            yield (
                Text("the field {} uses", MemberName(cf.name, field.name, field.descriptor)),
                None,
                None,
            )
    for index, method in enumerate(cf.methods):
        in_signature = _has_float(method.descriptor)
        code = None if in_signature else method.code_to_read()
        pc = None if code is None else _first_float(code.bytecode, constants)
        if in_signature or pc is not None:
            count += 1
            yield "the method's signature uses" if in_signature else "the code uses", index, pc
    if not count and any(cf.pool.tag(index) in (kinds.FLOAT, kinds.DOUBLE) for index in constants):
        yield "an unused constant uses", None, None


def _first_float(bytecode: bytes, constants: set[int]) -> int | None:
    for each in decode_only(bytecode, _MAY_BRING_FLOATS):
        is_float_array = each.op == ops.NEWARRAY and each.value in _FLOAT_ARRAYS
        if is_float_array or each.op in _MAKE_FLOATS or each.index in constants:
            return each.pc
    return None
