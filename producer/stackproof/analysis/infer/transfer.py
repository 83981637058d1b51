"""Running one block over types, which gives its edges and uses."""

from __future__ import annotations

from stackproof.analysis.budget import Budget
from stackproof.analysis.coverage import coverage
from stackproof.analysis.infer.flow import Block, Edge
from stackproof.analysis.infer.objects import ObjectRules
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.infer.state import State, mismatch
from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import s2, s4, u2
from stackproof.classfile.instructions import length_at, switch_keys, switch_targets
from stackproof.classfile.reader import Code
from stackproof.errors import Rejected
from stackproof.passes.inline.effects import SHUFFLES
from stackproof.types.lattice import ANY_ARRAY, INT, NULL, PRIMITIVES, Type, Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_THROWABLE: Final = "java/lang/Throwable"
_STOP: Final = -1
_REFERENCE: Final = 4  # among the five kinds of load, store and return


def _slots(letters: str) -> list[Type]:
    return [slot for letter in letters for slot in PRIMITIVES[letter]]


def _values(letters: str) -> list[Value]:
    return [slot.fresh() for slot in _slots(letters)]


_POPS: Final = [_slots(signature.partition(">")[0]) for signature in ops.SIGNATURES]
_PUSHES: Final = [_values(signature.partition(">")[2]) for signature in ops.SIGNATURES]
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
        code: Code,
        result: list[Type],
        state: State,
        blocks: list[Block],
        budget: Budget,
    ) -> None:
        self.scope = scope
        self.code = code.bytecode
        self.result = result
        self.state = state
        self.objects = ObjectRules(scope, state)
        self.budget = budget
        self.block_at = [-1] * len(code.bytecode)
        for block in blocks:
            self.block_at[block.pc] = block.number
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
        changes = coverage(code.handlers, self.budget)
        self.catches_from = [None] * (len(self.code) + 1)
        in_force: list[ActiveHandler] = []
        for pc in sorted({*changes, *[block.pc for block in blocks]}):
            if pc in changes:
                in_force = [catches[row] for row in changes[pc]]
            self.catches_from[pc] = in_force

    def run(self, block: Block, values: list[Value]) -> None:
        """Work out the block's edges and uses anew. A fault ends it, and is recorded."""
        state = self.state
        block.reads = 0
        block.uses = []
        block.edges = []
        block.fault = None
        state.enter(block, values)
        try:
            self._run_from(block.pc)
        except Rejected as refusal:
            if refusal.rule == "limit":
                raise
            refusal.pc = state.pc
            block.fault = refusal
        self.budget.spend(len(values) + state.pc - block.pc)

    def _run_from(self, pc: int) -> None:
        state = self.state
        has_handlers = len(self.catches_from) > 0
        while True:
            state.pc = pc
            if has_handlers:
                self._meet_handlers(pc)
            pc = self._step(pc)
            if pc == _STOP:
                return
            if pc == len(self.code):
                raise Rejected("falls-off-end", "control runs past the end of the code")
            if self.block_at[pc] >= 0:
                self._jump(pc)
                return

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

    def _exit(self) -> int:
        state = self.state
        values = state.slots[: state.base]
        state.block.exit = Edge(state.pc, -1, values, state.written, state.before_super, False)
        return _STOP

    def _step(self, pc: int) -> int:
        """Apply one instruction, and return the offset that control falls to."""
        code = self.code
        state = self.state
        op = code[pc]
        if op <= ops.ASTORE_3:
            self._move(op, pc)
        elif ops.GETSTATIC <= op <= ops.PUTFIELD:
            self.objects.field(op, u2(code, pc + 1))
        elif ops.INVOKEVIRTUAL <= op <= ops.INVOKEDYNAMIC:
            before_super = state.before_super
            self.objects.invoke(op, u2(code, pc + 1))
            if state.changed and self.catches:
                self._throw(self.catches, before_super)  # A constructor may throw half way.
        elif op <= ops.SASTORE:
            self.objects.store_element(op)
        elif op <= ops.SWAP:
            count, order = SHUFFLES[op]
            state.shuffle(count, order)
        elif op == ops.IINC:
            state.increment(code[pc + 1])
        elif op < ops.IFEQ:
            state.pop_all(_POPS[op])
            state.push_all(_PUSHES[op])
        elif op <= ops.RETURN or op >= ops.IFNULL:
            return self._branch(op, pc)
        elif op == ops.ATHROW:
            state.pop(self.scope.hierarchy.named(_THROWABLE))
            return self._exit()
        elif op == ops.WIDE:
            self._local(code[pc + 1], u2(code, pc + 2))
            return pc + length_at(code, pc)
        else:
            self._object(op, pc)
        return pc + ops.LENGTHS[op]

    def _move(self, op: int, pc: int) -> None:
        """Constants, loads and stores."""
        if op >= ops.ISTORE_0:
            self._local(ops.ISTORE + (op - ops.ISTORE_0 >> 2), op - ops.ISTORE_0 & 3)
        elif ops.ILOAD_0 <= op <= ops.ALOAD_3:
            self._local(ops.ILOAD + (op - ops.ILOAD_0 >> 2), op - ops.ILOAD_0 & 3)
        elif ops.IALOAD <= op <= ops.SALOAD:
            self.objects.load_element(op)
        elif op >= ops.ILOAD:
            self._local(op, self.code[pc + 1])
        elif op >= ops.LDC:
            index = self.code[pc + 1] if op == ops.LDC else u2(self.code, pc + 1)
            self.state.push_all(self.scope.literal(index, 2 if op == ops.LDC2_W else 1).values)
        elif op == ops.ACONST_NULL:
            self.state.push(NULL.fresh())
        else:
            self.state.push_all(_PUSHES[op])

    def _local(self, op: int, local: int) -> None:
        state = self.state
        if op == ops.ALOAD:
            state.load_reference(local)
        elif op < ops.ALOAD:
            state.load_primitive(local, _KINDS[op - ops.ILOAD])
        elif op == ops.ASTORE:
            state.store(local, state.pop_reference())
        elif op < ops.ASTORE:
            state.store_primitive(local, _KINDS[op - ops.ISTORE])
        else:
            state.increment(local)

    def _object(self, op: int, pc: int) -> None:
        code = self.code
        state = self.state
        if op == ops.NEW:
            self.objects.new(u2(code, pc + 1))
        elif op == ops.ARRAYLENGTH:
            state.pop(ANY_ARRAY)
            state.push(INT.fresh())
        elif op == ops.CHECKCAST or op == ops.INSTANCEOF:
            class_ = self.scope.class_at(u2(code, pc + 1))
            state.pop(self.scope.hierarchy.object)
            state.push((class_ if op == ops.CHECKCAST else INT).fresh())
        elif op == ops.NEWARRAY:
            self.objects.new_array(op, code[pc + 1], 1)
        elif op == ops.ANEWARRAY or op == ops.MULTIANEWARRAY:
            self.objects.new_array(op, u2(code, pc + 1), 1 if op == ops.ANEWARRAY else code[pc + 3])
        else:
            state.pop_reference()  # monitorenter and monitorexit

    def _branch(self, op: int, pc: int) -> int:
        state = self.state
        if ops.IRETURN <= op <= ops.RETURN:
            self._return(op - ops.IRETURN)
            return self._exit()
        state.pop_all(_POPS[op])
        if op == ops.TABLESWITCH or op == ops.LOOKUPSWITCH:
            keys = switch_keys(self.code, pc)
            if any(keys[at] <= keys[at - 1] for at in range(1, len(keys))):
                raise Rejected("switch-order", "the switch's keys are not in increasing order")
            for target in dict.fromkeys(switch_targets(self.code, pc)):
                self._jump(target)
            return _STOP
        if op == ops.IF_ACMPEQ or op == ops.IF_ACMPNE:
            state.pop_reference()
            state.pop_reference()
        elif op == ops.IFNULL or op == ops.IFNONNULL:
            state.pop_reference()
        self._jump(pc + (s4(self.code, pc + 1) if op == ops.GOTO_W else s2(self.code, pc + 1)))
        return _STOP if op == ops.GOTO or op == ops.GOTO_W else pc + 3

    def _return(self, kind: int) -> None:
        result = self.result
        if kind > _REFERENCE or not result:
            fits = kind > _REFERENCE and not result
        elif kind == _REFERENCE:
            fits = result[0].is_object
        else:
            fits = result[0] is _KINDS[kind][0].type
        if not fits:
            expected = str(result[0]) if result else "nothing"
            message = f"the method returns {expected}, but the instruction returns {_RETURNS[kind]}"
            raise Rejected("return-type", message, expected=expected, found=_RETURNS[kind])
        self.state.pop_all(result, "return-type")
        if self.state.before_super:
            raise Rejected("init-required", "the constructor may return before super() or this()")
