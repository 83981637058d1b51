"""A method's decoded code, once its structure (JVMS 4.9.1) is known to be right."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import check_targets
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import Instruction, decode
from stackproof.errors import Rejected


class CheckedCode:
    """Checks the instructions, targets, locals and handler ranges, dead ones included.

    `targets` are the offsets that branches and handlers name, in order. `local_count` is the number
    of locals that instructions use. `has_dead_code` finds only code that nothing names.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self.instructions: list[Instruction] = decode(code.bytecode)
        self.local_count = 0
        self.has_subroutines = False
        targets = {handler.target for handler in code.handlers}
        after_jumps = []
        for each in self.instructions:
            form = ops.FORMS[each.op]
            if form in (ops.LOCAL, ops.INCREMENT):
                self._use_locals(each.index + ops.local_width(each.op), each.pc)
            for target in each.targets:
                targets.add(target.pc)
            if ops.ends_flow(each.op):
                after_jumps.append(each.pc + each.length)
                self.has_subroutines = self.has_subroutines or each.op in (ops.JSR, ops.RET)
        check_targets(code, self.instructions)
        self.targets: list[int] = sorted(targets)
        targets.add(len(code.bytecode))
        self.has_dead_code: bool = not targets.issuperset(after_jumps)

    def _use_locals(self, count: int, pc: int) -> None:
        if count > self.local_count:
            self.local_count = count
            if count > self.code.max_locals:
                message = f"local {count - 1} is used, but max_locals is {self.code.max_locals}"
                raise Rejected("local-index", message, pc=pc)
