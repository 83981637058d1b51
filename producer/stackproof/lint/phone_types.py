"""The rules of phones' verifiers that depend on the types at an instruction."""

from __future__ import annotations

from bisect import bisect_left
from typing import Final

from stackproof.analysis.infer.scope import Scope
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import decode_only, opcode_set
from stackproof.classfile.maps import ITEM_UNINITIALISED, MapFrame
from stackproof.classfile.model import ClassFile
from stackproof.lint.context import LintContext
from stackproof.lint.replay import Replay, stored_frames
from stackproof.lint.wording import class_shown
from stackproof.report import Text
from stackproof.types.lattice import NULL, UNINITIALISED, Type

BRANCHES: Final = opcode_set([op for op in range(256) if ops.FORMS[op] in (ops.BRANCH, ops.SWITCH)])
_ARRAY_STORES: Final = opcode_set([ops.AASTORE])
_BRANCHES_AND_CREATIONS: Final = opcode_set(
    [op for op in range(256) if BRANCHES[op] or op in (ops.NEW, ops.INVOKESPECIAL)]
)


class TypeRules:
    """Applies the rules to the methods of one class."""

    def __init__(self, context: LintContext, cf: ClassFile) -> None:
        self.context = context
        self.cf = cf
        self.scope = Scope(cf, context.hierarchy, for_phones=True)
        self._index = 0

    def check(self, index: int, code: Code) -> None:
        """Replay the method of this index, but only if some rule could apply to it."""
        method = self.cf.methods[index]
        frames = stored_frames(code, self.cf.pool)
        stores = {each.pc for each in decode_only(code.bytecode, _ARRAY_STORES)}
        is_branching_constructor = method.name == "<init>" and bool(frames or code.handlers)
        if not (stores or is_branching_constructor or self._may_loop_over_new(code, frames)):
            return
        replay = Replay(self.scope, method, code, frames, stores)
        self._index = index
        self._check_loops(replay)
        self._check_constructor(replay)
        for block in replay.blocks:
            if block.pc in stores and block.values and len(block.values) >= code.max_locals + 3:
                self._check_store(block.pc, block.values[-3].type, block.values[-1].type)

    def _warn(self, rule: str, message: str, remedy: str, pc: int) -> None:
        self.context.warn(rule, message, remedy, self.cf, self._index, pc)

    def _may_loop_over_new(self, code: Code, frames: list[MapFrame]) -> bool:
        """False if no backward branch can be taken while an object is uninitialised."""
        if not frames or ops.NEW not in code.bytecode:
            return False
        for frame in frames:
            for item in frame.locals + frame.stack:
                if item.kind == ITEM_UNINITIALISED:
                    return True
        pending = 0
        for each in decode_only(code.bytecode, _BRANCHES_AND_CREATIONS):
            if each.op == ops.NEW:
                pending += 1
            elif pending and each.op == ops.INVOKESPECIAL:
                pending -= self.cf.pool.member(each.index)[1] == "<init>"
            elif pending and min(each.target_offsets()) < each.pc:
                return True
        return False

    def _check_loops(self, replay: Replay) -> None:
        for block in replay.blocks:
            for edge in block.edges:
                if edge.caught or edge.target < 0 or replay.blocks[edge.target].pc >= edge.pc:
                    continue
                for value in edge.values:
                    if value.type.kind == UNINITIALISED:
                        message = (
                            f"a backward branch while the object of the `new` at {value.type.pc} "
                            "is uninitialised, which KVM refuses"
                        )
                        remedy = "compute the constructor's arguments before the `new`"
                        self._warn("phone-uninitialised-loop", message, remedy, edge.pc)
                        return

    def _check_constructor(self, replay: Replay) -> None:
        calls = replay.super_calls
        for handler in replay.code.handlers:
            at = bisect_left(calls, handler.start)
            if at < len(calls) and calls[at] < handler.end:
                message = "super() or this() lies in a handler's range, which phones refuse"
                self._warn(
                    "phone-super-in-try", message, "start the range after the call", calls[at]
                )
                break
        for pc in replay.late_entries:
            message = (
                "code that runs after super() is placed straight after a jump or throw that runs "
                "before it, which CLDC HotSpot refuses"
            )
            remedy = "place all that runs before super() first"
            self._warn("phone-constructor-order", message, remedy, pc)

    def _check_store(self, pc: int, array: Type, value: Type) -> None:
        if value.is_object and value is not NULL and not self._may_store(array, value):
            target = "a null array" if array is NULL else class_shown(array.name)
            message = Text(
                "aastore puts {} into {}, which KVM refuses", class_shown(value.name), target
            )
            remedy = "cast the array or the value, so that the static types agree"
            self._warn("phone-array-store", message, remedy, pc)

    def _may_store(self, array: Type, value: Type) -> bool:
        """KVM compares the static types wherever the value or the element is an array."""
        hierarchy = self.context.hierarchy
        element = array.element
        if array is NULL:
            return not value.is_array
        if element is None or not (value.is_array or element.is_array):
            return True
        if element.is_array:
            return hierarchy.assumptions(value, element) is not None
        info = hierarchy.info(element)
        return info is None or info.is_interface or element is hierarchy.object
