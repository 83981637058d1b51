"""One quick pass over a method's code, for its structure (JVMS 4.9.1) and its branch targets."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import s2, s4, u2
from stackproof.classfile.instructions import length_at, switch_targets
from stackproof.classfile.reader import Code
from stackproof.errors import Rejected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_PLAIN: Final = 0
_SHORT_LOCAL: Final = 1
_LOCAL: Final = 2
_BRANCH: Final = 3
_EXIT: Final = 4
_RARE: Final = 5


def _shape(op: int) -> int:
    if ops.ILOAD_0 <= op <= ops.ALOAD_3 or ops.ISTORE_0 <= op <= ops.ASTORE_3:
        return _SHORT_LOCAL
    if ops.ILOAD <= op <= ops.ALOAD or ops.ISTORE <= op <= ops.ASTORE or op == ops.IINC:
        return _LOCAL
    if ops.is_conditional(op) or op == ops.GOTO:
        return _BRANCH
    if ops.IRETURN <= op <= ops.RETURN or op == ops.ATHROW:
        return _EXIT
    return _RARE if ops.ends_flow(op) or op == ops.WIDE else _PLAIN


def local_width(op: int) -> int:
    """How many slots a load, store, `iinc` or `ret` in its plain form touches."""
    return 2 if op in (ops.LLOAD, ops.DLOAD, ops.LSTORE, ops.DSTORE) else 1


def _short_reach(op: int) -> int:
    """How many locals a short load or store needs."""
    if _shape(op) != _SHORT_LOCAL:
        return 0
    offset = op - (ops.ILOAD_0 if op <= ops.ALOAD_3 else ops.ISTORE_0)
    return offset % 4 + local_width(ops.ILOAD + offset // 4)


_SHAPES: Final = bytes([_shape(op) for op in range(256)])
_SHORT_REACH: Final = bytes([_short_reach(op) for op in range(256)])


def is_straight(data: bytes, start: int, end: int) -> bool:
    """Whether code runs straight to its last instruction, and so needs no frame."""
    at = start
    while at < end:
        op = data[at]
        at += ops.LENGTHS[op]
        if _SHAPES[op] >= _BRANCH:
            return _SHAPES[op] == _EXIT and at == end
    return False


class CheckedCode:
    """Checks the instructions, targets, locals and handler ranges, dead ones included.

    `targets` are the offsets that branches and handlers name, in order. `local_count` is the number
    of locals that instructions use. `has_dead_code` finds only code that nothing names.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self.local_count = 0
        self.has_subroutines = False
        self.starts = [False] * (len(code.bytecode) + 1)
        self._branches: dict[int, int] = {}  # from each target to an instruction that names it
        self._after_ends: list[int] = []
        self._scan(code.bytecode)
        self._check_targets()
        self.targets: list[int] = sorted(self._branches)
        self.has_dead_code: bool = any(
            pc not in self._branches and pc < len(code.bytecode) for pc in self._after_ends
        )

    def _scan(self, bytecode: bytes) -> None:
        pc = 0
        end = len(bytecode)
        starts = self.starts
        while pc < end:
            op = bytecode[pc]
            starts[pc] = True
            length = ops.LENGTHS[op]
            if length == 0 or pc + length > end:
                length = length_at(bytecode, pc)
            shape = _SHAPES[op]
            if shape == _SHORT_LOCAL:
                self._use_locals(_SHORT_REACH[op], pc)
            elif shape == _LOCAL:
                self._use_locals(bytecode[pc + 1] + local_width(op), pc)
            elif shape == _BRANCH:
                self._branches[pc + s2(bytecode, pc + 1)] = pc
            elif shape == _RARE:
                self._scan_rare(bytecode, pc)
            pc += length
            if shape >= _BRANCH and ops.ends_flow(op):
                self._after_ends.append(pc)

    def _scan_rare(self, bytecode: bytes, pc: int) -> None:
        op = bytecode[pc]
        if op == ops.WIDE:
            op = bytecode[pc + 1]
            self._use_locals(u2(bytecode, pc + 2) + local_width(op), pc)
        elif op == ops.RET:
            self._use_locals(bytecode[pc + 1] + 1, pc)
        elif op in (ops.TABLESWITCH, ops.LOOKUPSWITCH):
            for target in switch_targets(bytecode, pc):
                self._branches[target] = pc
        else:
            offset = s2(bytecode, pc + 1) if op == ops.JSR else s4(bytecode, pc + 1)
            self._branches[pc + offset] = pc
        if op in (ops.JSR, ops.JSR_W, ops.RET):
            self.has_subroutines = True

    def _use_locals(self, count: int, pc: int) -> None:
        if count > self.local_count:
            self.local_count = count
            if count > self.code.max_locals:
                message = f"local {count - 1} is used, but max_locals is {self.code.max_locals}"
                raise Rejected("local-index", message, pc=pc)

    def _is_start(self, pc: int) -> bool:
        return 0 <= pc < len(self.starts) and self.starts[pc]

    def _check_targets(self) -> None:
        for target, pc in self._branches.items():
            if not self._is_start(target):
                message = f"the target {target} is not the start of an instruction"
                raise Rejected("branch-target", message, pc=pc)
        for handler in self.code.handlers:
            ends_well = handler.end == len(self.code.bytecode) or self._is_start(handler.end)
            if not (self._is_start(handler.start) and handler.start < handler.end and ends_well):
                message = f"{handler.start} to {handler.end} is not a range of instructions"
                raise Rejected("handler-range", message)
            if not self._is_start(handler.target):
                message = f"the handler at {handler.target} is not the start of an instruction"
                raise Rejected("handler-range", message)
            self._branches[handler.target] = handler.start
