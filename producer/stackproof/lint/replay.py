"""A phone's one pass over a method, for the rules that depend on the types at an instruction.

Phones judge the types that the method's own StackMap gives, which inference cannot tell. Nothing is
checked here that the checker checks.
"""

from __future__ import annotations

from bisect import bisect_left

from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.instructions import decode_at, length_at
from stackproof.classfile.names import descriptor_of, split_method_descriptor
from stackproof.classfile.pool import STRING
from stackproof.classfile.reader import ClassFile, Code, Member
from stackproof.errors import Rejected
from stackproof.lint.code import jumps_back, stack_map
from stackproof.lint.frames import NEW, NULL, OTHER, THIS, Frame, read_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

# The effects that the opcode table leaves out, for instructions that push no reference.
_EFFECTS: Final = """
iload:>I lload:>J fload:>F dload:>D ldc2_w:>J iaload:AI>I laload:AI>J faload:AI>F daload:AI>D
baload:AI>I caload:AI>I saload:AI>I iastore:AII> lastore:AIJ> fastore:AIF> dastore:AID> bastore:AII>
castore:AII> sastore:AII> pop:I> pop2:J> iinc:> if_acmpeq:AA> if_acmpne:AA> ifnull:A> ifnonnull:A>
ireturn:> lreturn:> freturn:> dreturn:> areturn:> return:> athrow:> arraylength:A>I instanceof:A>I
monitorenter:A> monitorexit:A>
"""


def _width(letters: str) -> int:
    return len(letters) + letters.count("J") + letters.count("D")


def _plain_effects() -> tuple[list[int], list[int]]:
    """The slots that each opcode pops and pushes; -1 for one that needs more thought."""
    extra = {row.split(":")[0]: row.split(":")[1] for row in _EFFECTS.split()}
    pops = [-1] * 256
    pushes = [-1] * 256
    for op, name in enumerate(ops.NAMES):
        effect = (
            ops.SIGNATURES[op] or extra.get(name) or extra.get(name.partition("load_")[0] + "load")
        )
        if effect:
            pops[op] = _width(effect.partition(">")[0])
            pushes[op] = _width(effect.partition(">")[2])
    return pops, pushes


_POPS, _PUSHES = _plain_effects()


def _slots(descriptor: str) -> list[str]:
    if descriptor == "V":
        return []
    return [descriptor] if descriptor[0] in "L[" else [OTHER] * _width(descriptor)


class Replay:
    """After `run`, each list holds the offsets at which one of the situations arises."""

    def __init__(self, cf: ClassFile, method: Member, code: Code) -> None:
        self.cf = cf
        self.code = code
        self.stack: list[str] = []
        self.locals: list[str] = []
        if not method.is_static:
            is_new = method.name == "<init>" and cf.superclass is not None
            self.locals.append(THIS if is_new else descriptor_of(cf.name))
        for parameter in split_method_descriptor(method.descriptor)[0]:
            self.locals += _slots(parameter)
        self._before_super = THIS in self.locals
        self._flows = True
        #: A backward branch with an uninitialised object in some slot, and the offset of its `new`.
        self.loops: list[tuple[int, int]] = []
        #: The call of super() or this().
        self.super_calls: list[int] = []
        #: An entry past super() that follows, with no fall-through, an instruction before it.
        self.late_entries: list[int] = []
        #: `aastore`, with the types of the array and the value, where the latter is not null.
        self.stores: list[tuple[int, str, str]] = []

    def run(self, stops: list[int] | None = None) -> Replay:
        """Go as far as the map and the code allow; with `stops`, only where these offsets need."""
        try:
            self.follow(stops)
        except (Rejected, IndexError):
            pass  # The checker reports the damage.
        return self

    def follow(self, stops: list[int] | None = None) -> None:
        """As `run`, but damage raises Rejected or IndexError."""
        frames = read_frames(stack_map(self.code), self.cf.pool)
        starts = sorted({0, *frames})
        for start, end in zip(starts, [*starts[1:], len(self.code.bytecode)], strict=True):
            if stops is not None:
                after = bisect_left(stops, end)
                end = stops[after - 1] + 1 if after else 0
            if start < end:
                self._enter(start, frames.get(start))
                self._run(start, end)

    def _enter(self, pc: int, frame: Frame | None) -> None:
        if frame is not None:
            waits = THIS in frame.locals or THIS in frame.stack
            if self._before_super and not waits and not self._flows:
                self.late_entries.append(pc)
            self._before_super = waits
            self.locals = frame.locals
            self.stack = frame.stack
        self._flows = True

    def _run(self, pc: int, end: int) -> None:
        code = self.code
        bytecode = code.bytecode
        while pc < end and self._flows:
            if len(self.stack) > code.max_stack or len(self.locals) > code.max_locals:
                raise IndexError
            op = bytecode[pc]
            if _POPS[op] >= 0:
                for _ in range(_POPS[op]):
                    self.stack.pop()
                for _ in range(_PUSHES[op]):
                    self.stack.append(OTHER)
                if op >= ops.IFEQ and jumps_back(bytecode, pc):
                    self._note_loop(pc)
            else:
                self._step(pc, op)
            self._flows = not ops.ends_flow(op)
            pc += ops.LENGTHS[op] or length_at(bytecode, pc)

    def _pop(self, count: int) -> list[str]:
        if count > len(self.stack):
            raise IndexError
        popped = self.stack[len(self.stack) - count :]
        del self.stack[len(self.stack) - count :]
        return popped

    def _note_loop(self, pc: int) -> None:
        for slot in self.locals + self.stack:
            if slot.startswith(NEW):
                self.loops.append((pc, int(slot[1:])))
                return

    def _step(self, pc: int, op: int) -> None:
        stack = self.stack
        if op == ops.ACONST_NULL:
            stack.append(NULL)
        elif op == ops.AALOAD:
            array = self._pop(2)[0]
            stack.append(array[1:] if array.startswith("[") else NULL)
        elif op == ops.AASTORE:
            array, _, value = self._pop(3)
            if value != NULL:
                self.stores.append((pc, array, value))
        elif ops.DUP <= op <= ops.DUP2_X2:
            copied = 1 + (op - ops.DUP) // 3
            moved = self._pop(copied + (op - ops.DUP) % 3)
            stack += moved[-copied:] + moved
        elif op == ops.SWAP:
            stack += self._pop(2)[::-1]
        elif ops.GETSTATIC <= op <= ops.INVOKEDYNAMIC:
            self._access(pc, op)
        elif ops.NEW <= op <= ops.CHECKCAST or op == ops.MULTIANEWARRAY:
            stack.append(self._create(pc, op))
        else:
            instruction = decode_at(self.code.bytecode, pc)
            self._move(instruction.op, instruction.index)

    def _move(self, op: int, index: int) -> None:
        """Constants and locals, in all their forms."""
        if op == ops.LDC:
            self.stack.append("Ljava/lang/String;" if self.cf.pool.tag(index) == STRING else OTHER)
        elif op == ops.ALOAD:
            self.stack.append(self.locals[index])
        elif ops.ISTORE <= op <= ops.ASTORE:
            value = self._pop(2 if op in (ops.LSTORE, ops.DSTORE) else 1)
            self.locals += [OTHER] * (index - len(self.locals))
            self.locals[index : index + len(value)] = value
        elif _POPS[op] >= 0:
            self.stack += [OTHER] * _PUSHES[op]
        else:
            raise IndexError  # A subroutine, at which every phone stops too.

    def _create(self, pc: int, op: int) -> str:
        bytecode = self.code.bytecode
        if op == ops.NEW:
            return NEW + str(pc)
        self._pop(bytecode[pc + 3] if op == ops.MULTIANEWARRAY else 1)
        if op == ops.NEWARRAY:
            return "[" + ops.NEWARRAY_ELEMENTS[bytecode[pc + 1] - ops.FIRST_NEWARRAY_CODE]
        named = descriptor_of(self.cf.pool.class_name(u2(bytecode, pc + 1)))
        return "[" + named if op == ops.ANEWARRAY else named

    def _access(self, pc: int, op: int) -> None:
        owner, name, descriptor = self.cf.pool.member(u2(self.code.bytecode, pc + 1))
        if op in (ops.GETSTATIC, ops.GETFIELD):
            result = descriptor
        elif op in (ops.PUTSTATIC, ops.PUTFIELD):
            result = "V"
            self._pop(len(_slots(descriptor)))
        else:
            parameters, result = split_method_descriptor(descriptor)
            self._pop(sum([len(_slots(parameter)) for parameter in parameters]))
        if op not in (ops.GETSTATIC, ops.PUTSTATIC, ops.INVOKESTATIC):
            receiver = self._pop(1)[0]
            if name == "<init>":
                if receiver == THIS:
                    self.super_calls.append(pc)
                    self._before_super = False
                made = descriptor_of(self.cf.name if receiver == THIS else owner)
                for slots in (self.locals, self.stack):
                    while receiver != made and receiver in slots:
                        slots[slots.index(receiver)] = made
        self.stack += _slots(result)
