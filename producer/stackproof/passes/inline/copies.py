"""Which copies of each instruction a method needs: Coglio's analysis of subroutines.

States stay apart while they differ in a return address that may still be read, and merge otherwise.
Each reachable pair of an offset and its live return addresses is one copy. This needs no notion of
where a subroutine ends, so it may be left by `ret`, by `goto` or by an exception. Only return
addresses are tracked here; the copies are typed afterwards, like any other code.
"""

from __future__ import annotations

from typing import Final

from stackproof.analysis.budget import Budget
from stackproof.analysis.coverage import coverage
from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import too_large
from stackproof.classfile.body import Body
from stackproof.classfile.code import MAX_CODE
from stackproof.classfile.instructions import Instruction, stack_effect
from stackproof.errors import Rejected

MAX_STEPS: Final = 5_000_000

# Pairs of a slot and the `jsr` whose return address it holds, oldest first. The stack's slots are
# numbered on from max_locals.
Addresses = tuple[tuple[int, int], ...]


class Copy:
    """One instruction in one context."""

    def __init__(self, instruction: Instruction, addresses: Addresses, top: int, after_super: bool):
        self.instruction = instruction
        self.addresses = addresses
        self.top = top  # the first free slot; known only in methods with subroutines
        self.after_super = after_super  # whether it follows one of the `super_calls`
        self.next: Copy | None = None
        self.targets: list[Copy] = []
        self.handlers: list[tuple[int, Copy]] = []  # with their rows in the exception table
        self.start = 0  # how many instructions of the new method precede it
        self.end = 0


def _order(copy: Copy) -> tuple[bool, list[int], Addresses]:
    """Sorts a subroutine's copy straight after its call, and otherwise keeps the order."""
    calls = [call for _, call in copy.addresses]
    return copy.after_super, [*calls, copy.instruction.pc], copy.addresses


class Copier:
    """Finds the copies of a body whose instructions and labels still have their decoded offsets.

    With `keep_dead_addresses`, return addresses that nothing reads keep states apart too. Code that
    runs after one of the `super_calls` stays apart from code that runs before it.
    """

    def __init__(self, body: Body, keep_dead_addresses: bool, super_calls: frozenset[int]) -> None:
        self.body = body
        self.super_calls = super_calls
        self.budget = Budget("inlining subroutines", MAX_STEPS)
        self.at = {each.pc: each for each in body.instructions if each.op != ops.LABEL}
        self.rows: dict[int, list[int]] = {}  # the handlers that cover each offset
        changes = coverage([(each.start.pc, each.end.pc) for each in body.handlers], self.budget)
        rows: list[int] = []
        for pc in self.at:
            rows = self.rows[pc] = changes.get(pc, rows)
        self.has_subroutines = any(each.op in (ops.JSR, ops.RET) for each in self.at.values())
        self.reads: dict[int, int] | None = None
        if self.has_subroutines and not keep_dead_addresses:
            self.reads = self._find_reads()
        self.found: dict[tuple[int, Addresses, bool], Copy] = {}
        self.pending: list[Copy] = []
        self.size = 0

    def copies(self) -> list[Copy]:
        """Every reachable copy, in the order for the new method."""
        self._reach(0, (), self.body.max_locals, False)
        while self.pending:
            copy = self.pending.pop()
            try:
                self._follow(copy)
            except Rejected as refusal:
                if refusal.rule != "limit":
                    refusal.pc = copy.instruction.pc
                raise
        return sorted(self.found.values(), key=_order)

    def _find_reads(self) -> dict[int, int]:
        """For each offset, the locals that `ret` or `aload` may read, up to the next return."""
        backwards = list(self.at.values())[::-1]
        reads = dict.fromkeys([*self.at, backwards[0].pc + backwards[0].length], 0)
        changed = True
        while changed:
            changed = False
            for each in backwards:
                rows = self.rows[each.pc]
                self.budget.spend(1 + len(rows) + len(each.targets))
                live = 0
                if each.op == ops.JSR or not ops.ends_flow(each.op):
                    live = reads[each.pc + each.length]
                for target in each.target_offsets():
                    live |= reads[target]
                if each.op in (ops.RET, ops.ALOAD):
                    live |= 1 << each.index
                elif ops.is_store(each.op):
                    live &= ~((1 << ops.local_width(each.op)) - 1 << each.index)
                for row in rows:
                    live |= reads[self.body.handlers[row].handler.pc]
                if live != reads[each.pc]:
                    reads[each.pc] = live
                    changed = True
        return reads

    def _return_point(self, call: int) -> int:
        return call + self.at[call].length

    def _live(self, pc: int, addresses: Addresses) -> Addresses:
        """Drop addresses that neither this code nor any that it may return to can read."""
        if self.reads is None or not addresses:
            return addresses
        live = self.reads[pc]
        while True:
            self.budget.spend(len(addresses))
            kept = [a for a in addresses if a[0] >= self.body.max_locals or live >> a[0] & 1]
            wider = live
            for _, call in kept:
                wider |= self.reads[self._return_point(call)]
            if wider == live or len(kept) == len(addresses):
                return tuple(kept)
            live = wider

    def _reach(self, pc: int, addresses: Addresses, top: int, after_super: bool) -> Copy:
        if pc not in self.at:
            raise Rejected("falls-off-end", "control runs past the end of the code")
        self.budget.spend(1 + len(addresses))
        addresses = self._live(pc, addresses)
        copy = self.found.get((pc, addresses, after_super))
        if copy is None:
            instruction = self.at[pc]
            copy = self.found[pc, addresses, after_super] = Copy(
                instruction, addresses, top, after_super
            )
            self.pending.append(copy)
            if instruction.op != ops.RET:
                self.size += 1 if instruction.targets else instruction.length
                if self.size > MAX_CODE:
                    raise too_large()
        return copy

    def _follow(self, copy: Copy) -> None:
        instruction = copy.instruction
        base = self.body.max_locals
        in_locals = tuple([each for each in copy.addresses if each[0] < base])
        for row in self.rows[instruction.pc]:
            handler = self._reach(
                self.body.handlers[row].handler.pc, in_locals, base + 1, copy.after_super
            )
            copy.handlers.append((row, handler))
        addresses, top = self._step(copy) if self.has_subroutines else (copy.addresses, copy.top)
        after_super = copy.after_super or instruction.pc in self.super_calls
        if instruction.op == ops.RET:
            calls = [call for slot, call in addresses if slot == instruction.index]
            if not calls:
                raise _misuse("subroutine", "a return address", "another value")
            copy.next = self._reach(self._return_point(calls[0]), addresses, top, after_super)
        elif instruction.op == ops.JSR:
            copy.next = self._reach(instruction.targets[0].pc, addresses, top, after_super)
        else:
            copy.targets = [
                self._reach(pc, addresses, top, after_super) for pc in instruction.target_offsets()
            ]
            if not ops.ends_flow(instruction.op):
                copy.next = self._reach(
                    instruction.pc + instruction.length, addresses, top, after_super
                )

    def _step(self, copy: Copy) -> tuple[Addresses, int]:
        """The return addresses and the first free slot after an instruction."""
        instruction = copy.instruction
        op = instruction.op
        if op in ops.SHUFFLES:
            popped, order = ops.SHUFFLES[op]
            pushed = len(order)
        else:
            popped, pushed = stack_effect(instruction)
            order = []
        floor = copy.top - popped
        if floor < self.body.max_locals:
            raise Rejected("stack-underflow", "the stack has too few values")
        if floor + pushed > self.body.max_locals + self.body.max_stack:
            raise Rejected("stack-overflow", f"the stack outgrows max_stack, {self.body.max_stack}")
        stored = ops.local_width(op) if ops.is_store(op) else 0
        after: list[tuple[int, int]] = []
        for slot, call in copy.addresses:
            if op == ops.ALOAD and slot == instruction.index:
                raise _misuse("local-type", "a reference", "a return address")
            if slot < floor:
                if not instruction.index <= slot < instruction.index + stored:
                    after.append((slot, call))
            elif op == ops.ASTORE:
                after.append((instruction.index, call))
            elif op in ops.SHUFFLES:
                after += [(floor + n, call) for n, old in enumerate(order) if floor + old == slot]
            else:
                raise _misuse("operand-type", "an operand", "a return address")
        if op == ops.JSR:
            after.append((floor, instruction.pc))
        return tuple(after), floor + pushed


def _misuse(rule: str, expected: str, found: str) -> Rejected:
    return Rejected(rule, f"expected {expected}, found {found}", expected=expected, found=found)
