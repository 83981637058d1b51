"""Laying copies out as a new method: offsets, wide branches, switch padding and handlers."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import put_u2, put_u4
from stackproof.classfile.instructions import switch_operands
from stackproof.classfile.reader import MAX_CODE, Code, Handler
from stackproof.errors import Rejected
from stackproof.passes.inline.copies import Copy, too_large

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

# Widening one branch can push another out of range. After this many rounds, branches that are
# merely close to the limit widen too, which ends the chain.
_EXACT_ROUNDS: Final = 8


class Piece:
    """Plain bytes, followed by a branch or switch if there are `targets`."""

    def __init__(self, copy: Copy, plain: bytes, op: int, targets: list[Copy]) -> None:
        self.copy = copy
        self.plain = plain
        self.op = op
        self.targets = targets
        self.handlers = copy.handlers
        self.wide = False
        self.start = 0
        self.end = 0

    @property
    def is_switch(self) -> bool:
        return self.op in (ops.TABLESWITCH, ops.LOOKUPSWITCH)

    def end_from(self, start: int) -> int:
        at = start + len(self.plain)
        if not self.targets:
            return at
        if self.op == ops.TABLESWITCH:
            return switch_operands(at) + 8 + 4 * len(self.targets)
        if self.op == ops.LOOKUPSWITCH:
            return switch_operands(at) + 8 * len(self.targets)
        if self.wide:
            return at + (5 if self.op == ops.GOTO else 8)
        return at + 3


class Layout:
    """The new code. `before` has bytes to run before every copy of an offset's instruction."""

    def __init__(
        self, code: Code, copies: list[Copy], preamble: bytes, before: dict[int, bytes]
    ) -> None:
        self.code = code
        self.preamble = preamble
        self.pieces: list[Piece] = []
        for number, copy in enumerate(copies):
            copy.position = len(self.pieces)
            self.pieces.append(self._piece(copy, before.get(copy.instruction.pc, b"")))
            following = copies[number + 1] if number + 1 < len(copies) else None
            if copy.next is not None and copy.next is not following:
                link = Piece(copy, b"", ops.GOTO, [copy.next])
                # A goto cannot throw, and a handler must not see the state after a store.
                link.handlers = []
                self.pieces.append(link)
        rounds = 0
        while self._place(0x7FFF if rounds < _EXACT_ROUNDS else 0x3FFF):
            rounds += 1

    def _piece(self, copy: Copy, before: bytes) -> Piece:
        instruction = copy.instruction
        if instruction.op == ops.JSR:
            before += bytes([ops.ACONST_NULL])
        elif instruction.op != ops.RET and not copy.targets:
            before += self.code.bytecode[instruction.pc : instruction.pc + instruction.length]
        return Piece(copy, before, instruction.op, copy.targets)

    def _offset(self, piece: Piece, target: Copy) -> int:
        return self.pieces[target.position].start - piece.start - len(piece.plain)

    def _place(self, reach: int) -> bool:
        """Give each piece its offsets, and say whether a branch had to widen."""
        at = len(self.preamble)
        for piece in self.pieces:
            piece.start = at
            at = piece.end = piece.end_from(at)
        if at > MAX_CODE:
            raise too_large()
        widened = False
        for piece in self.pieces:
            narrow = piece.targets and not piece.wide and not piece.is_switch
            if narrow and not -reach - 1 <= self._offset(piece, piece.targets[0]) <= reach:
                piece.wide = widened = True
        return widened

    def bytecode(self) -> bytes:
        out = bytearray(self.preamble)
        for piece in self.pieces:
            out += piece.plain
            offsets = [self._offset(piece, target) for target in piece.targets]
            if piece.is_switch:
                _put_switch(out, piece.op, list(piece.copy.instruction.keys), offsets)
            elif offsets:
                _put_branch(out, piece.op, piece.wide, offsets[0])
        return bytes(out)

    def handlers(self) -> list[Handler]:
        """Each old row becomes as many rows as it has runs of copies, in the old order."""
        runs: list[list[Handler]] = [[] for _ in self.code.handlers]
        for piece in self.pieces:
            for row, copy in piece.handlers if piece.start < piece.end else []:
                target = self.pieces[copy.position].start
                run = runs[row]
                if run and run[-1].end == piece.start and run[-1].target == target:
                    run[-1].end = piece.end
                else:
                    catch = self.code.handlers[row].catch
                    run.append(Handler(piece.start, piece.end, target, catch))
        rows = [handler for run in runs for handler in run]
        if len(rows) > 0xFFFF:
            message = "the rewritten method would have more than 65,535 handlers"
            raise Rejected("limit", message, remedy="split the method")
        return rows


def _put_branch(out: bytearray, op: int, wide: bool, offset: int) -> None:
    if not wide:
        out.append(op)
        put_u2(out, offset)
        return
    if op != ops.GOTO:
        first = ops.IFNULL if op >= ops.IFNULL else ops.IFEQ
        out.append(first + (op - first ^ 1))  # Opposite conditions come in pairs.
        put_u2(out, 8)
        offset -= 3
    out.append(ops.GOTO_W)
    put_u4(out, offset)


def _put_switch(out: bytearray, op: int, keys: list[int], offsets: list[int]) -> None:
    out.append(op)
    out += bytes(-len(out) % 4)
    words = [offsets[0]]
    if op == ops.TABLESWITCH:
        words += [keys[0], keys[-1], *offsets[1:]]
    else:
        words.append(len(keys))
        for key, offset in zip(keys, offsets[1:], strict=True):
            words += [key, offset]
    for word in words:
        put_u4(out, word)
