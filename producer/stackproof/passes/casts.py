"""The instructions that carry out planned casts."""

from __future__ import annotations

from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.casts import Cast
from stackproof.classfile import opcodes as ops
from stackproof.passes.inline.rewrite import Changes, local_instruction
from stackproof.types.lattice import DOUBLE, FLOAT, HALF, INT, LONG

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_LOADS: Final = {INT: ops.ILOAD, LONG: ops.LLOAD, FLOAT: ops.FLOAD, DOUBLE: ops.DLOAD}
_TO_STORE: Final = ops.ISTORE - ops.ILOAD


def cast_changes(scope: Scope, casts: list[Cast], local_count: int, max_locals: int) -> Changes:
    """A local is loaded, cast and stored. What lies above a stack slot waits in new locals."""
    changes = Changes()
    for cast in casts:
        index = scope.index_of(cast.target)
        code = bytes([ops.CHECKCAST, index >> 8, index & 0xFF])
        if cast.slot < local_count:
            load = local_instruction(ops.ALOAD, cast.slot)
            code = load + code + local_instruction(ops.ASTORE, cast.slot)
            changes.more_stack = 1
        else:
            above = cast.frame[cast.slot + 1 :]
            changes.more_locals = max(changes.more_locals, len(above))
            for local, type_ in enumerate(above, max_locals):
                if type_.kind != HALF:
                    op = _LOADS.get(type_, ops.ALOAD)
                    code = local_instruction(op + _TO_STORE, local) + code
                    code += local_instruction(op, local)
        changes.before[cast.pc] = changes.before.get(cast.pc, b"") + code
    return changes
