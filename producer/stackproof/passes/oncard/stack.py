"""Emptying the stack at every branch and target (Leroy's stack normalisation).

A value that outlives its run of straight code waits in a temporary local, of which there is one
for each slot of the stack. It is stored as soon as nothing more in the run touches it, and loaded
at the start of the run that next does.

A device lets no local hold an uninitialised object. So if one would have to wait, its `new` is
*deferred*: the object is made just before its constructor's call, and until then it takes no slot.
The old `new` stays, with a `pop`, so that its class is initialised at the same moment. An
uninitialised `this` never has to wait, since local 0 has it.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Final

from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import Body
from stackproof.classfile.instructions import Instruction, Label, stack_effect
from stackproof.errors import Rejected
from stackproof.passes.casts import descriptor_for
from stackproof.passes.oncard.trace import Trace
from stackproof.types.lattice import HALF, UNINITIALISED, UNINITIALISED_THIS, Type

_COMPARISONS: Final = (ops.IF_ACMPEQ, ops.IF_ACMPNE, ops.IFNULL, ops.IFNONNULL)


def empty_the_stack(body: Body, trace: Trace, casts: dict[int, Type]) -> bool:
    """Rewrite the body, and say whether it changed. `casts` go at the handlers of these offsets."""
    given = body.instructions
    if not body.handlers:
        _return_at_once(body)
    deferred: set[int] = set()
    while True:
        # Deferring one object can make another wait, so the work is redone until none is added.
        known = len(deferred)
        rewriter = _Rewriter(body, trace, deferred, casts)
        rewriter.run()
        if len(deferred) == known:
            break
    if rewriter.out == given:
        return False
    body.instructions = rewriter.out
    for row in body.handlers:
        row.end = rewriter.ends.get(row.end, row.end)
        row.handler = rewriter.entries.get(row.handler, row.handler)
    body.compute_sizes()
    return True


def _return_at_once(body: Body) -> None:
    """Put a return in place of each jump to it, so that its value need not wait."""
    returns = {
        label: following
        for label, following in pairwise(body.instructions)
        if label.op == ops.LABEL and ops.IRETURN <= following.op <= ops.ARETURN
    }

    def replace(old: Instruction) -> list[Instruction] | None:
        if old.op != ops.GOTO or old.targets[0] not in returns:
            return None
        new = Instruction(returns[old.targets[0]].op)
        new.pc = old.pc  # The trace has the stack under this offset.
        return [new]

    body.rewrite(replace)


def _runs(body: Body, starts: set[Label]) -> list[list[Instruction]]:
    """The code, cut before each target and handler, and after each branch or exit."""
    runs: list[list[Instruction]] = [[]]
    for each in body.instructions:
        if each in starts and runs[-1]:
            runs.append([])
        runs[-1].append(each)
        if each.targets or ops.ends_flow(each.op):
            runs.append([])
    return [run for run in runs if run]


class _Rewriter:
    """Builds `out`. The lowest `waiting` slots of the stack are in their temporaries."""

    def __init__(
        self, body: Body, trace: Trace, deferred: set[int], casts: dict[int, Type]
    ) -> None:
        self.body = body
        self.trace = trace
        self.deferred = deferred  # the offsets of the deferred `new`s
        self.casts = casts
        self.out: list[Instruction] = []
        # By the label of a handler that other code reaches too: where an exception now enters, and
        # where the ranges now end that ended there.
        self.entries: dict[Label, Label] = {}
        self.ends: dict[Label, Label] = {}
        self.waiting = 0
        self.current = Instruction(ops.NOP)
        self.first_temporary = body.max_locals + 2
        # A constructor may not store to local 0, so one that does gets other locals in its place.
        overwrites = any(ops.is_store(each.op) and each.index == 0 for each in body.instructions)
        self.local_0 = (
            body.max_locals if overwrites and UNINITIALISED_THIS in trace.arguments else 0
        )

    def run(self) -> None:
        targets = {target for each in self.body.instructions for target in each.targets}
        handlers = {row.handler for row in self.body.handlers}
        falls_in = True
        for run in _runs(self.body, targets | handlers):
            code = [each for each in run if each.op != ops.LABEL]
            if not code:
                self.out += run
                continue
            first, self.current = run[0], code[0]
            self.waiting = len(self.trace.before[code[0].pc])
            if isinstance(first, Label) and first in handlers:
                self._enter_handler(
                    first, is_shared=falls_in or first in targets, falls_in=falls_in
                )
            elif first.op == ops.LABEL:
                self.out.append(first)
            self._rewrite_run(run[first.op == ops.LABEL :], code)
            falls_in = not ops.ends_flow(code[-1].op)

    def _enter_handler(self, label: Label, *, is_shared: bool, falls_in: bool) -> None:
        """Only exceptions may reach a handler, so one that other code reaches gets a way in."""
        entry = label
        if is_shared:
            entry = self.entries[label] = Label()
            self.out.append(self.ends.setdefault(label, Label()))
            if falls_in:
                self._emit(emit.jump(ops.GOTO, label))
        self.out.append(entry)
        if label.pc in self.casts:
            self._emit(emit.typed(ops.CHECKCAST, self.casts[label.pc].name))
        self.waiting = 0
        if is_shared:
            self._keep_waiting(self.trace.before[label.pc], 1)
            self.out.append(label)

    def _rewrite_run(self, run: list[Instruction], code: list[Instruction]) -> None:
        # `untouched[n]` is how many slots the run leaves alone from its instruction n onwards.
        untouched = [len(self.trace.after[code[-1].pc])]
        for each in reversed(code):
            untouched.append(min(untouched[-1], self._lowest_touched(each)))
        untouched.reverse()
        if ops.is_exit(code[-1].op):
            untouched = [min(untouched[0], self.waiting)] * len(untouched)
        self._keep_waiting(self.trace.before[code[0].pc], untouched[0])
        done = 0
        for each in run:
            if each.op == ops.LABEL:
                self.out.append(each)
                continue
            done += 1
            self.current = each
            self._translate(each)
            self._keep_waiting(self.trace.after[each.pc], untouched[done])

    def _lowest_touched(self, instruction: Instruction) -> int:
        """A constructor's call touches every copy of its object."""
        stack = self.trace.before[instruction.pc]
        lowest = len(stack) - stack_effect(instruction)[0]
        return stack.index(stack[lowest]) if instruction.pc in self.trace.copies else lowest

    def _keep_waiting(self, stack: list[Type], count: int) -> None:
        """Store and load until just the lowest `count` slots are in their temporaries."""
        if count > self.waiting:
            self._store(stack, self.waiting)
            self._load(stack, list(range(count, len(stack))))
        else:
            self._load(stack, list(range(count, self.waiting)))
        self.waiting = count

    def _translate(self, old: Instruction) -> None:
        op, before, after = old.op, self.trace.before[old.pc], self.trace.after[old.pc]
        lowest = len(before) - stack_effect(old)[0]
        if op == ops.NEW and old.pc in self.deferred:
            self._emit(old, emit.plain("pop"))
        elif op == ops.ALOAD and not after[-1].is_object:
            if after[-1] is UNINITIALISED_THIS and old.index == 0:
                self._emit(old)
            else:
                self._load(after, [len(after) - 1])
        elif op == ops.ASTORE and not before[-1].is_object:
            self._store(before, lowest)
        elif old.pc in self.trace.copies:
            self._construct(old, before, lowest)
        elif not any(map(self._is_deferred, before[lowest:])):
            is_renamed = ops.FORMS[op] in (ops.LOCAL, ops.INCREMENT) and old.index == 0
            self._emit(
                Instruction(op, self.local_0, old.value) if is_renamed and self.local_0 else old
            )
        elif op in ops.SHUFFLES:
            self._store(before, lowest)
            self._load(before, [lowest + slot for slot in ops.SHUFFLES[op][1]])
        elif op in _COMPARISONS:
            # An uninitialised object is not null, and equals only its own copies.
            is_equal = len(before) - lowest == 2 and before[-1] is before[-2]
            is_taken = is_equal == (op in (ops.IF_ACMPEQ, ops.IFNULL))
            self._store(before, lowest)
            self._emit(emit.push(int(is_taken)), emit.jump(ops.IFNE, old.targets[0]))
        else:
            message = "oncard cannot lock an uninitialised object that a local or a branch holds"
            raise Rejected("limit", message, pc=old.origin, remedy="choose another format")

    def _construct(self, call: Instruction, stack: list[Type], receiver: int) -> None:
        made = stack[receiver]
        locals_ = [local or self.local_0 for local in self.trace.copies[call.pc]]
        if not self._is_deferred(made):
            self._emit(call)
            for local in filter(None, locals_):  # These hold `this`, as no other object may.
                self._emit(emit.load("L", 0), emit.store("L", local))
            return
        lowest = stack.index(made)
        self._store(stack, lowest)
        self._emit(emit.typed(ops.NEW, made.name), emit.plain("dup"))
        self._load(stack, list(range(receiver + 1, len(stack))))
        self._emit(call)
        if lowest == receiver - 1 and not locals_:
            return  # The one copy is where it belongs, as always in a compiler's code.
        temporary = self.first_temporary + receiver
        self._emit(emit.store("L", temporary))
        for local in locals_:
            self._emit(emit.load("L", temporary), emit.store("L", local))
        for slot in range(lowest, receiver):
            if stack[slot] is made:
                self._emit(emit.load("L", temporary))
            else:
                self._load(stack, [slot])

    def _is_deferred(self, type_: Type) -> bool:
        return type_.kind == UNINITIALISED and type_.pc in self.deferred

    def _store(self, stack: list[Type], lowest: int) -> None:
        """Take the slots from `lowest` upwards off the stack."""
        for slot in range(len(stack) - 1, lowest - 1, -1):
            type_ = stack[slot]
            if type_.kind == UNINITIALISED:
                self.deferred.add(type_.pc)
            elif type_.kind != HALF:
                load, last = self._loading(type_, slot), self.out[-1] if self.out else None
                if last is not None and (last.op, last.index) == (load.op, load.index):
                    self.out.pop()  # The value has only just been loaded from there.
                elif type_ is UNINITIALISED_THIS:
                    self._emit(emit.plain("pop"))
                else:
                    self._emit(emit.store(descriptor_for(type_), load.index))

    def _load(self, stack: list[Type], slots: list[int]) -> None:
        for slot in slots:
            if stack[slot].kind not in (HALF, UNINITIALISED):
                self._emit(self._loading(stack[slot], slot))

    def _loading(self, type_: Type, slot: int) -> Instruction:
        local = 0 if type_ is UNINITIALISED_THIS else self.first_temporary + slot
        return emit.load(descriptor_for(type_), local)

    def _emit(self, *instructions: Instruction) -> None:
        for each in instructions:
            each.origin, each.line = self.current.origin, self.current.line
            self.out.append(each)
