"""Running one block over types, which gives its edges and uses."""

from __future__ import annotations

from bisect import bisect_left
from typing import Final

from stackproof.analysis.budget import Budget
from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.coverage import coverage
from stackproof.analysis.infer.flow import Block, Edge
from stackproof.analysis.infer.objects import ObjectRules
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.infer.state import State, mismatch
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import Instruction
from stackproof.errors import Rejected
from stackproof.report import Text
from stackproof.types.lattice import ANY_ARRAY, INT, NULL, PRIMITIVES, Type, Value

_THROWABLE: Final = "java/lang/Throwable"
_REFERENCE: Final = 4  # among the five kinds of load, store and return


def _slots(letters: str) -> list[Type]:
    return [slot for letter in letters for slot in PRIMITIVES[letter]]


def _values(letters: str) -> list[Value]:
    return [slot.fresh() for slot in _slots(letters)]


def _offset(instruction: Instruction) -> int:
    return instruction.pc


_POPS: Final = [_slots(signature.partition(">")[0]) for signature in ops.SIGNATURES]
_PUSHES: Final = [_values(signature.partition(">")[2]) for signature in ops.SIGNATURES]
_IS_ARITHMETIC: Final = bytes([signature != "" for signature in ops.SIGNATURES])
_KINDS: Final = [_values(letter) for letter in "IJFD"]
_RETURNS: Final = ["int", "long", "float", "double", "a reference", "nothing"]


class ActiveHandler:
    """A handler's block, and the exception that it gets."""

    def __init__(self, target: int, exception: Value) -> None:
        self.target = target
        self.exception = exception


class Machine:
    """Runs the blocks of one flat method. `result` has the slots of what the method returns."""

    def __init__(
        self,
        scope: Scope,
        checked: CheckedCode,
        result: list[Type],
        state: State,
        blocks: list[Block],
        budget: Budget,
    ) -> None:
        self.scope = scope
        code = checked.code
        self.size = len(code.bytecode)
        self.instructions = checked.instructions
        self.result = result
        self.state = state
        self.objects = ObjectRules(scope, state)
        self.budget = budget
        self.block_at = [-1] * len(code.bytecode)
        for block in blocks:
            self.block_at[block.pc] = block.number
        # For each block, the place of its first instruction among all.
        self.firsts = [n for n, each in enumerate(self.instructions) if self.block_at[each.pc] >= 0]
        self.stops: set[int] | None = None  # the offsets whose slots are recorded in `types_at`
        self.types_at: dict[int, list[Type]] = {}
        self.catches: list[ActiveHandler] = []  # in force at the current instruction
        self.catches_from: list[
            list[ActiveHandler] | None
        ] = []  # at each block, and where they change
        if code.handlers:
            self._place_catches(code, blocks)

    def _place_catches(self, code: Code, blocks: list[Block]) -> None:
        hierarchy = self.scope.hierarchy
        throwable = hierarchy.named(_THROWABLE)
        catches = []
        for handler in code.handlers:
            try:
                caught = self.scope.class_at(handler.catch) if handler.catch else throwable
                if not hierarchy.admits(caught, throwable):
                    raise mismatch("catch-type", throwable, caught, " as the catch type")
                if code.max_stack == 0:
                    raise self.state.overflow()
            except Rejected as refusal:
                refusal.pc = handler.target
                raise
            catches.append(ActiveHandler(self.block_at[handler.target], caught.fresh()))
        changes = coverage([(each.start, each.end) for each in code.handlers], self.budget)
        self.catches_from = [None] * (self.size + 1)
        in_force: list[ActiveHandler] = []
        for pc in sorted({*changes, *[block.pc for block in blocks]}):
            if pc in changes:
                in_force = [catches[row] for row in changes[pc]]
            self.catches_from[pc] = in_force

    def made_at(self, pc: int) -> Type:
        """The type of what the `new` at an offset makes."""
        place: int = bisect_left(self.instructions, pc, key=_offset)
        found = self.instructions[min(place, len(self.instructions) - 1)]
        if found.pc != pc or found.op != ops.NEW:
            raise Rejected("frame-malformed", f"there is no `new` at offset {pc}")
        return self.objects.made_by(found)

    def run(self, block: Block, values: list[Value]) -> None:
        """Work out the block's edges and uses anew. A fault ends it, and is recorded."""
        state = self.state
        block.reads = 0
        block.uses = []
        block.edges = []
        block.fault = None
        block.faulty_slot = -1
        state.enter(block, values)
        try:
            self._run_from(self.firsts[block.number])
        except Rejected as refusal:
            if refusal.rule == "limit":
                raise
            refusal.pc = state.pc
            block.fault = refusal
        self.budget.spend(len(values) + state.pc - block.pc)

    def _run_from(self, place: int) -> None:
        state = self.state
        has_handlers = len(self.catches_from) > 0
        while True:
            instruction = self.instructions[place]
            state.pc = pc = instruction.pc
            if has_handlers:
                self._meet_handlers(pc)
            if self.stops is not None and pc in self.stops:
                self.types_at[pc] = [value.type for value in state.slots[: state.top]]
            self._step(instruction)
            if ops.ends_flow(instruction.op):
                return
            pc += instruction.length
            if pc == self.size:
                raise Rejected("falls-off-end", "control runs past the end of the code")
            if self.block_at[pc] >= 0:
                self._jump(pc)
                return
            place += 1

    def _meet_handlers(self, pc: int) -> None:
        """Handlers see the locals as they are before each instruction in their range."""
        in_force = self.catches_from[pc]
        if in_force is not None:
            if not self.state.changed:
                seen = set(self.catches)
                self._throw(
                    [each for each in in_force if each not in seen], self.state.before_super
                )
            self.catches = in_force
        if self.state.changed:
            self._throw(self.catches, self.state.before_super)
            self.state.changed = False

    def _throw(self, catches: list[ActiveHandler], before_super: bool) -> None:
        state = self.state
        self.budget.spend(len(catches) * (state.base + 8))
        for catch in catches:
            values = state.slots[: state.base]
            values.append(catch.exception)
            state.block.edges.append(
                Edge(state.pc, catch.target, values, state.written, before_super, True)
            )

    def _jump(self, target: int) -> None:
        state = self.state
        self.budget.spend(state.top)
        values = state.slots[: state.top]
        edge = Edge(
            state.pc, self.block_at[target], values, state.written, state.before_super, False
        )
        state.block.edges.append(edge)

    def _exit(self) -> None:
        state = self.state
        values = state.slots[: state.base]
        state.block.exit = Edge(state.pc, -1, values, state.written, state.before_super, False)

    def _step(self, instruction: Instruction) -> None:
        """Apply one instruction to the state."""
        state = self.state
        op = instruction.op
        form = ops.FORMS[op]
        if form == ops.LOCAL:
            self._local(op, instruction.index)
        elif form == ops.CONSTANT:
            self._with_constant(instruction)
        elif form in (ops.BRANCH, ops.SWITCH):
            self._branch(instruction)
        elif _IS_ARITHMETIC[op]:
            state.pop_all(_POPS[op])
            state.push_all(_PUSHES[op])
        elif ops.IALOAD <= op <= ops.SALOAD:
            self.objects.load_element(op)
        elif ops.IASTORE <= op <= ops.SASTORE:
            self.objects.store_element(op)
        elif ops.POP <= op <= ops.SWAP:
            count, order = ops.SHUFFLES[op]
            state.shuffle(count, order)
        elif ops.IRETURN <= op <= ops.RETURN:
            self._return(op - ops.IRETURN)
            self._exit()
        elif op == ops.IINC:
            state.increment(instruction.index)
        elif op == ops.ACONST_NULL:
            state.push(NULL.fresh())
        elif op == ops.ATHROW:
            state.pop(self.scope.hierarchy.named(_THROWABLE))
            self._exit()
        elif op == ops.ARRAYLENGTH:
            state.pop(ANY_ARRAY)
            state.push(INT.fresh())
        elif op == ops.NEWARRAY:
            self.objects.new_array(op, instruction.value & 0xFF, 1)
        else:
            state.pop_reference()  # monitorenter and monitorexit

    def _local(self, op: int, local: int) -> None:
        state = self.state
        if op == ops.ALOAD:
            state.load_reference(local)
        elif op < ops.ALOAD:
            state.load_primitive(local, _KINDS[op - ops.ILOAD])
        elif op == ops.ASTORE:
            state.store(local, state.pop_reference())
        else:
            state.store_primitive(local, _KINDS[op - ops.ISTORE])

    def _with_constant(self, instruction: Instruction) -> None:
        state = self.state
        op, index = instruction.op, instruction.index
        if op <= ops.LDC2_W:
            state.push_all(self.scope.literal(index, 2 if op == ops.LDC2_W else 1).values)
        elif op <= ops.PUTFIELD:
            self.objects.field(op, index)
        elif op <= ops.INVOKEDYNAMIC:
            before_super = state.before_super
            self.objects.invoke(op, index)
            if state.changed and self.catches:
                self._throw(self.catches, before_super)  # A constructor may throw half way.
        elif op == ops.NEW:
            state.push(self.objects.made_by(instruction).fresh())
        elif op in (ops.CHECKCAST, ops.INSTANCEOF):
            class_ = self.scope.class_at(index)
            state.pop(self.scope.hierarchy.object)
            state.push((class_ if op == ops.CHECKCAST else INT).fresh())
        else:
            self.objects.new_array(op, index, 1 if op == ops.ANEWARRAY else instruction.value)

    def _branch(self, instruction: Instruction) -> None:
        state = self.state
        op = instruction.op
        state.pop_all(_POPS[op])
        if ops.FORMS[op] == ops.SWITCH:
            keys = instruction.keys
            if any(keys[at] <= keys[at - 1] for at in range(1, len(keys))):
                raise Rejected("switch-order", "the switch's keys are not in increasing order")
            for target in dict.fromkeys(instruction.target_offsets()):
                self._jump(target)
            return
        if op in (ops.IF_ACMPEQ, ops.IF_ACMPNE):
            state.pop_reference()
            state.pop_reference()
        elif op in (ops.IFNULL, ops.IFNONNULL):
            state.pop_reference()
        self._jump(instruction.targets[0].pc)

    def _return(self, kind: int) -> None:
        result = self.result
        if kind > _REFERENCE or not result:
            fits = kind > _REFERENCE and not result
        elif kind == _REFERENCE:
            fits = result[0].is_object
        else:
            fits = result[0] is _KINDS[kind][0].type
        if not fits:
            expected = result[0].text() if result else "nothing"
            template = "the method returns {}, but the instruction returns {}"
            message = Text(template, expected, _RETURNS[kind])
            raise Rejected("return-type", message, expected=expected, found=_RETURNS[kind])
        self.state.pop_all(result, "return-type")
        if self.state.before_super:
            raise Rejected("init-required", "the constructor may return before super() or this()")
