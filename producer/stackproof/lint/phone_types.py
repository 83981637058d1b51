"""The rules of phones' verifiers that depend on the types at an instruction."""

from __future__ import annotations

from bisect import bisect_left
from typing import Final

from stackproof.analysis.infer.flow import Analysis
from stackproof.analysis.infer.replay import replay, stored_frames
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import decode_only, offsets_of, opcode_set
from stackproof.classfile.maps import ITEM_UNINITIALISED, MapFrame
from stackproof.classfile.model import ClassFile
from stackproof.lint.context import LintContext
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
        stores = offsets_of(code.bytecode, _ARRAY_STORES)
        is_branching_constructor = method.name == "<init>" and bool(frames or code.handlers)
        needs_all = is_branching_constructor or self._may_loop_over_new(code, frames)
        if not (stores or needs_all):
            return
        replayed = replay(self.scope, method, code, stores, only_stops=not needs_all)
        self._index = index
        self._check_loops(replayed)
        self._check_constructor(replayed, code)
        for pc, slots in replayed.types_at.items():
            if len(slots) >= replayed.local_count + 3:
                self._check_store(pc, slots[-3], slots[-1])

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

    def _check_loops(self, replayed: Analysis) -> None:
        for block in replayed.blocks:
            for edge in block.edges:
                if edge.caught or replayed.blocks[edge.target].pc >= edge.pc:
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

    def _check_constructor(self, replayed: Analysis, code: Code) -> None:
        calls = sorted(replayed.super_calls)
        for handler in code.handlers:
            at = bisect_left(calls, handler.start)
            if at < len(calls) and calls[at] < handler.end:
                message = "super() or this() lies in a handler's range, which phones refuse"
                self._warn(
                    "phone-super-in-try", message, "start the range after the call", calls[at]
                )
                break
        for pc in _entries_past_super(replayed, code):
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


def _entries_past_super(replayed: Analysis, code: Code) -> list[int]:
    """The entries that lie past super(), straight after a jump or throw that lies before it."""
    found = []
    for number, block in enumerate(replayed.blocks[1:]):
        previous = replayed.blocks[number]
        last = previous.exit or (previous.edges[-1] if previous.edges else None)
        if last is None or previous.fault is not None or block.values is None:
            continue
        if last.before_super and not block.before_super and ops.ends_flow(code.bytecode[last.pc]):
            found.append(block.pc)
    return found
