"""Rewriting a method: subroutines are inlined, dead code goes, and new instructions come in."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile.pool import Pool
from stackproof.classfile.reader import Code
from stackproof.errors import Rejected
from stackproof.passes.inline.copies import Copier
from stackproof.passes.inline.debug import follow
from stackproof.passes.inline.layout import Layout


class Changes:
    """What to do besides flattening. See Copier and Layout for the parts."""

    def __init__(self) -> None:
        self.keep_dead = False
        self.splits: frozenset[int] = frozenset()
        self.preamble = b""
        self.before: dict[int, bytes] = {}
        self.more_locals = 0
        self.more_stack = 0


class Rewritten:
    """New code, and what became of the old."""

    def __init__(self, code: Code, origins: list[int], dead: list[int], dropped: list[str]) -> None:
        self.code = code
        self.origins = origins  # for each new byte, the offset of the old instruction
        self.dead = dead  # the old offsets that nothing reaches
        self.dropped = dropped  # the attributes that could not follow the code


def local_instruction(op: int, slot: int) -> bytes:
    """The shortest form of a load or store."""
    if slot < 4:
        is_load = op <= ops.ALOAD
        first = (
            ops.ILOAD_0 + 4 * (op - ops.ILOAD) if is_load else ops.ISTORE_0 + 4 * (op - ops.ISTORE)
        )
        return bytes([first + slot])
    if slot < 256:
        return bytes([op, slot])
    return bytes([ops.WIDE, op, slot >> 8 & 0xFF, slot & 0xFF])


def rewrite(code: Code, pool: Pool, changes: Changes) -> Rewritten:
    """Rewrite a method that has passed its CheckedCode and holds no stack map."""
    max_stack = code.max_stack + changes.more_stack
    max_locals = code.max_locals + changes.more_locals
    if max(max_stack, max_locals) > 0xFFFF:
        message = "the rewritten method would need more than 65,535 locals or stack slots"
        raise Rejected("limit", message, remedy="split the method")
    copier = Copier(code, pool, changes.keep_dead, changes.splits)
    copies = copier.copies()
    layout = Layout(code, copies, changes.preamble, changes.before)
    attributes, dropped = follow(code.attributes, layout.pieces)
    origins = [0] * len(changes.preamble)
    for piece in layout.pieces:
        origins += [piece.copy.instruction.pc] * (piece.end - piece.start)
    reached = {copy.instruction.pc for copy in copies}
    dead = [pc for pc in copier.at if pc not in reached]
    new = Code(max_stack, max_locals, layout.bytecode(), layout.handlers(), attributes)
    return Rewritten(new, origins, dead, dropped)
