"""Class literals. A phone's `ldc` cannot load a class, so they go through `Class.forName`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import TryCatch
from stackproof.classfile.info import ACC_PRIVATE, ACC_STATIC
from stackproof.classfile.instructions import Label
from stackproof.classfile.names import descriptor_of
from stackproof.passes.lower.boxing import BOXES
from stackproof.passes.lower.context import names_class, own_method
from stackproof.passes.lower.templates import (
    class_of,
    code,
    is_call,
    method,
    qualified,
    qualified_descriptor,
)

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering

_GET_NAME = method("Class.getName()LString;")
_PRIMITIVE_HOLDERS = (*BOXES.values(), qualified("Void"))
_LOADER = "class$$", qualified_descriptor("(LString;)LClass;")


def lower_literals(lowering: Lowering) -> None:
    for cf, _, body in lowering.bodies(frozenset([ops.LDC]), names_class):
        changes: dict[Instruction, list[Instruction]] = {}
        for each, following in zip(body.instructions, body.instructions[1:], strict=False):
            if each.op == ops.LDC and names_class(each):
                changes[each] = code("ldc {}", each.class_name.replace("/", "."))
                # Unlike a literal, `forName` initialises the class. Its name alone needs neither.
                if is_call(following, _GET_NAME):
                    changes[following] = []
                else:
                    changes[each] += _load(lowering, cf, each.class_name)
        body.rewrite(changes.get)
    for site in lowering.sites(frozenset([ops.GETSTATIC]), _is_primitive_literal):
        cause = "a phone has no Class for a primitive type, as in `int.class`"
        lowering.refuse(site, cause, "use the class of its box, as in `Integer.class`")


def _is_primitive_literal(use: Instruction) -> bool:
    return use.member.name == "TYPE" and use.member.owner in _PRIMITIVE_HOLDERS


def _load(lowering: Lowering, cf: ClassFile, name: str) -> list[Instruction]:
    if cf.method(*_LOADER) is None:
        _add_loader(lowering, cf)
    load = emit.with_constant(ops.INVOKESTATIC, own_method(cf, *_LOADER))
    element = descriptor_of(name).lstrip("[")
    if element in BOXES or lowering.program.get(class_of(element)) is not None:
        return [load]
    # A name in a string is lost on the search for missing classes, so a cast of null names it too.
    return code("aconst_null checkcast {} pop {}", name, load)


def _add_loader(lowering: Lowering, cf: ClassFile) -> None:
    """`Class.forName` without its checked exception. CLDC 1.0 has no NoClassDefFoundError."""
    error = "Error" if lowering.is_cldc_1_0 else "NoClassDefFoundError"
    start, handler = Label(), Label()
    body = code(
        "{} aload_0 invokestatic Class.forName(LString;)LClass; areturn"
        f" {{}} pop new {error} dup aload_0 invokespecial {error}.<init>(LString;)V athrow",
        *(start, handler),
    )
    loader = lowering.add_method(cf, ACC_PRIVATE | ACC_STATIC, *_LOADER, body)
    loader.edit().handlers = [
        TryCatch(start, handler, handler, qualified("ClassNotFoundException"))
    ]
