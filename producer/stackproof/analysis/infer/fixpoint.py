"""The least fixpoint: run blocks, lowest offset first, until no frame grows."""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Final

from stackproof.analysis.budget import Budget
from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.arms import arms
from stackproof.analysis.infer.flow import Analysis, Block, Edge
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.infer.state import State
from stackproof.analysis.infer.transfer import Machine
from stackproof.classfile.code import Code
from stackproof.classfile.model import Method
from stackproof.errors import Rejected
from stackproof.report import Text
from stackproof.types.lattice import NULL, OPEN, TOP, UNINITIALISED_THIS, Type

# A step is a byte of code run, or a slot copied along an edge.
MAX_STEPS: Final = 30_000_000
# A join of absent classes lists them all. Past this many, adding them one by one would take
# quadratic time, so they wait and are added together.
_MANY_PARTS: Final = 16


def arguments(scope: Scope, method: Method) -> list[Type]:
    """The locals that a method starts with."""
    slots = scope.hierarchy.signature(method.descriptor, True).parameters
    if method.is_static or method.name == "<clinit>":
        return slots
    is_constructor = method.name == "<init>" and scope.this is not scope.hierarchy.object
    return [UNINITIALISED_THIS if is_constructor else scope.this, *slots]


def prepare(
    scope: Scope, method: Method, checked: CheckedCode, more: list[int] | None
) -> tuple[Analysis, Machine]:
    """The blocks, which start at the code's targets and at `more` offsets, and their machine."""
    starts = sorted({*checked.targets, *more}) if more else checked.targets
    blocks = [] if starts and starts[0] == 0 else [Block(0, 0, False)]
    for pc in starts:
        blocks.append(Block(len(blocks), pc, True))
    entry = _entry(arguments(scope, method), checked.code, checked.local_count)
    analysis = Analysis(scope.hierarchy, len(entry.values), blocks, entry)
    result = scope.hierarchy.signature(method.descriptor, True).result
    state = State(scope, checked.code, analysis.local_count, blocks[0])
    budget = Budget("the analysis", MAX_STEPS)
    return analysis, Machine(scope, checked, result, state, blocks, budget)


def infer(
    scope: Scope, method: Method, checked: CheckedCode, more: list[int] | None = None
) -> Analysis:
    """Analyse code without subroutines, or raise Rejected at its first fault.

    There is a frame at each target, and at `more` offsets, where callers may want the types.
    """
    if checked.has_subroutines:
        raise ValueError("subroutines must be inlined first")
    analysis, machine = prepare(scope, method, checked, more)
    _iterate(analysis, machine, checked.code)
    for block in analysis.blocks:
        # Faults wait until here, since they should be judged on the final types.
        if block.fault is not None:
            if block.faulty_slot >= 0:
                more_words = arms(analysis, checked.code, block)
                block.fault.message = Text("{}{}", block.fault.message, more_words)
            raise block.fault
    analysis.super_calls = machine.objects.super_calls
    analysis.makes_objects = len(machine.objects.made) > 0
    return analysis


def _entry(slots: list[Type], code: Code, local_count: int) -> Edge:
    if len(slots) > code.max_locals:
        message = f"the arguments need {len(slots)} locals, but max_locals is {code.max_locals}"
        raise Rejected("local-index", message)
    values = [slot.fresh() for slot in slots] + [TOP.fresh()] * (local_count - len(slots))
    return Edge(0, 0, values, 0, len(slots) > 0 and slots[0] is UNINITIALISED_THIS, False)


def _iterate(analysis: Analysis, machine: Machine, code: Code) -> None:
    blocks = analysis.blocks
    _merge(analysis, analysis.entry, code)
    pending = [0]
    is_pending = [False] * len(blocks)
    while pending:
        number: int = heappop(pending) % len(blocks)
        is_pending[number] = False
        block = blocks[number]
        if block.waiting:
            _join_waiting(analysis, block)
        machine.run(block, block.values or [])
        for edge in block.edges:
            if _merge(analysis, edge, code) and not is_pending[edge.target]:
                is_pending[edge.target] = True
                # A block with waiting types goes after all others, which may bring it more.
                delay = len(blocks) if blocks[edge.target].waiting else 0
                heappush(pending, edge.target + delay)


def _merge(analysis: Analysis, edge: Edge, code: Code) -> bool:
    """Join an edge into its target's frame, and say whether that grew."""
    block = analysis.blocks[edge.target]
    frame = block.values
    if frame is None:
        block.before_super = edge.before_super
        block.reached_from = edge.pc
        block.values = edge.values
        if block.has_frame:
            block.values = [value.type.at(slot) for slot, value in enumerate(edge.values)]
        return True
    if len(frame) != len(edge.values):
        raise _different_heights(analysis, edge, code)
    grew = edge.before_super and not block.before_super
    block.before_super = block.before_super or edge.before_super
    for slot, value in enumerate(edge.values):
        old = frame[slot].type
        if old is not value.type and old is not TOP:
            if old.kind == OPEN and len(old.parts) >= _MANY_PARTS and value.type.is_object:
                grew = _put_off(block, slot, value.type) or grew
                continue
            new = analysis.hierarchy.join(old, value.type)
            if new.is_object and old is not NULL and value.type is not NULL:
                analysis.joins_objects = True
            if new is not old:
                frame[slot] = new.at(slot)
                grew = True
                if new.parts:
                    analysis.has_composites = True
    return grew


def _put_off(block: Block, slot: int, type_: Type) -> bool:
    """Keep a type until its block runs, and say whether it is new there."""
    if block.waiting is None:
        block.waiting = {}
    waiting = block.waiting.setdefault(slot, {})
    is_new = type_ not in waiting
    waiting[type_] = None
    return is_new


def _join_waiting(analysis: Analysis, block: Block) -> None:
    frame = block.values or []
    for slot, types in (block.waiting or {}).items():
        frame[slot] = analysis.hierarchy.join_all([frame[slot].type, *types]).at(slot)


def _different_heights(analysis: Analysis, edge: Edge, code: Code) -> Rejected:
    block = analysis.blocks[edge.target]
    expected = str(len(block.values or []) - analysis.local_count)
    found = str(len(edge.values) - analysis.local_count)
    first = f"offset {code.origin(block.reached_from)}" if block.pc else "the method's start"
    message = (
        f"paths meet at offset {code.origin(block.pc)} with stacks of different heights: "
        f"expected {expected}, as from {first}, found {found} from offset {code.origin(edge.pc)}"
    )
    return Rejected("stack-height", message, pc=edge.pc, expected=expected, found=found)
