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
from stackproof.report import CLDC_HOTSPOT, EVERY_PHONE, KVM, SOME_PHONES, Text
from stackproof.types.lattice import NAMED, NULL, UNINITIALISED, Type

_MONITORS: Final = (ops.MONITORENTER, ops.MONITOREXIT)
#: The instructions whose operands some rule looks at.
_JUDGED: Final = opcode_set([ops.AASTORE, *_MONITORS])
_BRANCHES_AND_CREATIONS: Final = opcode_set(
    [op for op in range(256) if ops.FORMS[op] in (ops.BRANCH, ops.SWITCH)]
    + [ops.NEW, ops.INVOKESPECIAL]
)


class TypeRules:
    """Applies the rules to the methods of one class.

    Joins are examined only if the suite `has_optional_classes`, which includes absent ones.
    """

    def __init__(self, context: LintContext, cf: ClassFile, has_optional_classes: bool) -> None:
        self.has_optional_classes = has_optional_classes
        self.context = context
        self.cf = cf
        self.scope = Scope(cf, context.hierarchy, for_phones=True)
        self._index = 0

    def check(self, index: int, code: Code) -> None:
        """Replay the method of this index, but only if some rule could apply to it."""
        method = self.cf.methods[index]
        frames = stored_frames(code, self.cf.pool)
        stops = offsets_of(code.bytecode, _JUDGED)
        is_branching_constructor = method.name == "<init>" and bool(frames or code.handlers)
        names_interface = self.has_optional_classes and self._names_interface(frames)
        needs_all = (
            is_branching_constructor or names_interface or self._may_loop_over_new(code, frames)
        )
        if not (stops or needs_all):
            return
        replayed = replay(self.scope, method, code, stops, only_stops=not needs_all)
        self._index = index
        self._check_loops(replayed)
        self._check_constructor(replayed, code)
        if names_interface:
            self._check_joins(replayed, code)
        for pc, slots in replayed.types_at.items():
            stack = slots[replayed.local_count :]
            if code.bytecode[pc] in _MONITORS:
                self._check_monitor(pc, stack)
            elif len(stack) >= 3:
                self._check_store(pc, stack[-3], stack[-1])

    def _refuse(
        self, refused_by: frozenset[str], rule: str, message: str, remedy: str, pc: int
    ) -> None:
        self.context.warn(rule, message, remedy, self.cf, self._index, pc).refused_by = refused_by

    def _names_interface(self, frames: list[MapFrame]) -> bool:
        hierarchy = self.context.hierarchy
        names = {item.name for frame in frames for item in frame.locals + frame.stack if item.name}
        return any(hierarchy.is_interface(hierarchy.named(name)) for name in names)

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
                        self._refuse(KVM, "phone-uninitialised-loop", message, remedy, edge.pc)
                        return

    def _check_constructor(self, replayed: Analysis, code: Code) -> None:
        calls = sorted(replayed.super_calls)
        for handler in code.handlers:
            at = bisect_left(calls, handler.start)
            if at < len(calls) and calls[at] < handler.end:
                message = "super() or this() lies in a handler's range, which phones refuse"
                self._refuse(
                    EVERY_PHONE,
                    "phone-super-in-try",
                    message,
                    "start the range after the call",
                    calls[at],
                )
                break
        for pc in _entries_past_super(replayed, code):
            message = (
                "code that runs after super() is placed straight after a jump or throw that runs "
                "before it, which CLDC HotSpot refuses"
            )
            remedy = "place all that runs before super() first"
            self._refuse(CLDC_HOTSPOT, "phone-constructor-order", message, remedy, pc)

    def _check_joins(self, replayed: Analysis, code: Code) -> None:
        """See analysis/prune/loading.py, which keeps our own frames free of such joins."""
        hierarchy = self.context.hierarchy
        # A phone loads each class that is caught, whatever the frames say.
        caught = {self.scope.class_at(row.catch) for row in code.handlers if row.catch}
        for (number, slot), arms in _arms_of_interfaces(replayed).items():
            block = replayed.blocks[number]
            stored = (block.values or [])[slot].type
            others = [arm for arm in arms if arm is not stored and arm not in caught]
            risky = [arm for arm in others if self._may_fail_to_load(arm)]
            if len(arms) < 2 or not risky:
                continue
            shared = frozenset.intersection(*[hierarchy.supertypes(arm) for arm in arms])
            if any(hierarchy.names_class(each) for each in shared):
                continue  # Any tool's frame names a class here, and so loads every arm.
            needs = sorted(hierarchy.optional_supertypes(risky[0]))
            message = Text(
                "the stack map names {}, so a phone loads {} to verify this class, even if that "
                "arm never runs, and fails without {}",
                class_shown(stored.name),
                class_shown(risky[0].name),
                class_shown(needs[0]) if needs else "it",
            )
            remedy = (
                "run `stackproof preverify`; if this remains, make the object with Class.forName"
                if needs
                else "give the absent class with --classpath, and run `stackproof preverify`"
            )
            self._refuse(SOME_PHONES, "phone-optional-join", message, remedy, block.pc)
            return

    def _may_fail_to_load(self, arm: Type) -> bool:
        is_absent = arm.is_class and self.context.hierarchy.info(arm) is None
        return is_absent or self.scope.may_fail_to_load(arm)

    def _check_monitor(self, pc: int, stack: list[Type]) -> None:
        if stack and stack[-1].is_reference and not stack[-1].is_object:
            message = "the monitor of an uninitialised object is used, which KVM refuses"
            remedy = "call the constructor first"
            self._refuse(KVM, "phone-uninitialised-monitor", message, remedy, pc)

    def _check_store(self, pc: int, array: Type, value: Type) -> None:
        if value.is_object and value is not NULL and not self._may_store(array, value):
            target = "a null array" if array is NULL else class_shown(array.name)
            message = Text(
                "aastore puts {} into {}, which KVM refuses", class_shown(value.name), target
            )
            remedy = "cast the array or the value, so that the static types agree"
            self._refuse(KVM, "phone-array-store", message, remedy, pc)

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


def _arms_of_interfaces(replayed: Analysis) -> dict[tuple[int, int], list[Type]]:
    """The types of object that flow into each block and slot whose frame names an interface."""
    hierarchy = replayed.hierarchy
    arms: dict[tuple[int, int], dict[Type, None]] = {}
    for edge in [replayed.entry, *[edge for block in replayed.blocks for edge in block.edges]]:
        stored = replayed.blocks[edge.target].values or []
        for slot in range(min(len(stored), len(edge.values))):
            wanted, brought = stored[slot].type, edge.values[slot].type
            if wanted.kind == NAMED and brought.kind == NAMED and hierarchy.is_interface(wanted):
                arms.setdefault((edge.target, slot), {})[brought] = None
    return {place: list(types) for place, types in arms.items()}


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
