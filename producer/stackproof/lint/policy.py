"""What CLDC 1.0 leaves out of Java: floating point, finalizers and native methods."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile import pool as kinds
from stackproof.classfile.binary import u2
from stackproof.classfile.info import ACC_NATIVE, ACC_PRIVATE, ACC_STATIC
from stackproof.classfile.names import display
from stackproof.errors import Rejected
from stackproof.lint.code import offsets_of, opcode_set
from stackproof.lint.wording import Notes
from stackproof.report import ERROR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from stackproof.classfile.reader import ClassFile
    from stackproof.report import Finding

# A float must come from somewhere: an int, a constant, a new array, or else a descriptor.
_SOURCES = ("fconst_", "dconst_", "i2f", "i2d", "l2f", "l2d")
_MAKERS = [op for op, name in enumerate(ops.NAMES) if name.startswith(_SOURCES)]
_MAKE = opcode_set([*_MAKERS, ops.NEWARRAY])
_NAME_CONSTANT = [ops.LDC, ops.LDC_W, ops.LDC2_W, *range(ops.GETSTATIC, ops.INVOKEDYNAMIC)]
_NAME_CLASS = [ops.ANEWARRAY, ops.CHECKCAST, ops.INSTANCEOF, ops.MULTIANEWARRAY]
_MAKE_OR_NAME = opcode_set([*_MAKERS, ops.NEWARRAY, *_NAME_CONSTANT, *_NAME_CLASS])
_FLOAT_ARRAYS = [ops.FIRST_NEWARRAY_CODE + ops.NEWARRAY_ELEMENTS.index(kind) for kind in "FD"]


def forbidden(cf: ClassFile, *, floats: bool, finalizers: bool, natives: bool) -> list[Finding]:
    """The errors of `-nofp`, `-nofinalize` and `-nonative`, for the options that are true."""
    errors = Notes(ERROR, [])
    try:
        for index, method in enumerate(cf.methods):
            if natives and method.flags & ACC_NATIVE:
                message = "a native method, which -nonative forbids"
                errors.add("native-method", message, "write it in Java", cf, index)
            is_virtual = not method.flags & (ACC_STATIC | ACC_PRIVATE)
            if finalizers and is_virtual and method.name + method.descriptor == "finalize()V":
                message = "a finalizer, which -nofinalize forbids"
                errors.add("finalizer", message, "rename it: CLDC never calls it", cf, index)
        for what, place, pc in float_uses(cf) if floats else ():
            message = f"{what} floating point, which -nofp forbids"
            remedy = "use integers, or drop -nofp and build for CLDC 1.1"
            errors.add("floating-point", message, remedy, cf, place, pc)
    except Rejected:
        pass  # The checker reports the damage.
    return errors.findings


def _has_float(descriptor: str) -> bool:
    """Looks at the letters before each class name."""
    if "F" not in descriptor and "D" not in descriptor:
        return False
    letters = "".join([piece.partition("L")[0] for piece in descriptor.split(";")])
    return "F" in letters or "D" in letters


def _float_constants(cf: ClassFile) -> set[int]:
    pool = cf.pool
    found = set()
    for index, at in enumerate(pool.offsets):
        tag = cf.data[at]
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
            yield f"the field {display(field.name)} uses", None, None
    for index, method in enumerate(cf.methods):
        in_signature = _has_float(method.descriptor)
        code = None if in_signature else method.code()
        pc = None if code is None else _first_float(code.bytecode, constants)
        if in_signature or pc is not None:
            count += 1
            yield "the method's signature uses" if in_signature else "the code uses", index, pc
    if not count and any(cf.pool.tag(index) in (kinds.FLOAT, kinds.DOUBLE) for index in constants):
        yield "an unused constant uses", None, None


def _first_float(bytecode: bytes, constants: set[int]) -> int | None:
    for pc in offsets_of(bytecode, _MAKE_OR_NAME if constants else _MAKE):
        op = bytecode[pc]
        if op == ops.NEWARRAY:
            is_float = bytecode[pc + 1] in _FLOAT_ARRAYS
        elif op in _MAKERS:
            is_float = True
        else:
            is_float = (bytecode[pc + 1] if op == ops.LDC else u2(bytecode, pc + 1)) in constants
        if is_float:
            return pc
    return None
