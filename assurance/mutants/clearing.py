"""Rewrites an `oncard` class so that it clears its own locals, as the VM would on entry.

A verifier that wants each local set before it is read can then judge the class.
"""

from __future__ import annotations

from stackproof.classfile import emit, maps
from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import assemble
from stackproof.classfile.body import disassemble
from stackproof.classfile.instructions import Instruction
from stackproof.classfile.model import ClassFile, Method

MARK = b"\1"

# The zero of each kind of local, by the first letter of its loads and stores.
_ZEROS = {"i": "iconst_0", "l": "lconst_0", "f": "fconst_0", "d": "dconst_0", "a": "aconst_null"}


def with_cleared_locals(data: bytes) -> bytes:
    """The class itself, unless it has the mark."""
    parsed = ClassFile(data)
    if not any(maps.is_compact(each) and each.body == MARK for each in parsed.attributes):
        return data
    for method in parsed.methods:
        _clear_locals(method)
    return parsed.to_bytes()


def _clear_locals(method: Method) -> None:
    code = method.code()
    if code is None:
        return
    body = disassemble(code, method.pool)
    letters: dict[int, str] = {}
    for each in body.instructions:
        uses_local = each.op != ops.LABEL and ops.FORMS[each.op] in (ops.LOCAL, ops.INCREMENT)
        if uses_local and each.index >= method.argument_slots:
            letters.setdefault(each.index, ops.NAMES[each.op][0])
    for local, letter in letters.items():
        store = Instruction(ops.BY_NAME[f"{letter}store"], local)
        body.instructions[:0] = [emit.plain(_ZEROS[letter]), store]
        body.max_stack = max(body.max_stack, ops.local_width(store.op))
    if letters:
        method.set_code(assemble(body, method.pool))
