"""One pass over a method from the frames of its own StackMap, as a phone makes it.

Inference says what is true of the code. A phone judges what the map says, which may be less.
"""

from __future__ import annotations

from bisect import bisect_left

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import prepare
from stackproof.analysis.infer.flow import Analysis, Block
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.infer.transfer import Machine
from stackproof.classfile.attributes import find_attribute
from stackproof.classfile.binary import malformed
from stackproof.classfile.code import Code
from stackproof.classfile.maps import (
    ITEM_OBJECT,
    ITEM_UNINITIALISED,
    STACK_MAP,
    Item,
    MapFrame,
    read_frames,
)
from stackproof.classfile.model import Method
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected
from stackproof.types.lattice import PLAIN_ITEM_SLOTS, TOP, UNINITIALISED_THIS, Type


def stored_frames(code: Code, pool: Pool) -> list[MapFrame]:
    """The entries of a method's StackMap. Damage raises Rejected."""
    attribute = find_attribute(code.attributes, STACK_MAP)
    return [] if attribute is None else read_frames(attribute, pool)


def replay(
    scope: Scope, method: Method, code: Code, stops: list[int], only_stops: bool = False
) -> Analysis:
    """Run each block once from its stored frame. Damaged code or frames raise Rejected.

    The result's `types_at` has the slots before each of the `stops` that is reached. These are
    offsets in ascending order. With `only_stops`, blocks that hold none are not run. An ill-typed
    block ends at its `fault`, and a branch target that lacks a frame has no `values`.
    """
    checked = CheckedCode(code)
    if checked.has_subroutines:
        raise Rejected("subroutine", "no stack map describes a subroutine")
    frames = {frame.pc: frame for frame in stored_frames(code, scope.pool)}
    if not {each.pc for each in checked.instructions}.issuperset(frames):
        raise malformed("a frame lies within an instruction")
    checked.local_count = code.max_locals
    analysis, machine = prepare(scope, method, checked, list(frames))
    machine.stops = set(stops)
    blocks = analysis.blocks
    blocks[0].values, blocks[0].before_super = analysis.entry.values, analysis.entry.before_super
    for block in blocks:
        if block.pc in frames:
            _seed(block, frames[block.pc], machine)
        end = blocks[block.number + 1].pc if block is not blocks[-1] else len(code.bytecode)
        has_stop = bisect_left(stops, block.pc) < bisect_left(stops, end)
        if block.values is not None and (has_stop or not only_stops):
            machine.run(block, block.values)
    analysis.super_calls = machine.objects.super_calls
    analysis.types_at = machine.types_at
    return analysis


def _seed(block: Block, frame: MapFrame, machine: Machine) -> None:
    base = machine.state.base
    locals_, stack = _slots(frame.locals, machine), _slots(frame.stack, machine)
    if len(locals_) > base or base + len(stack) > machine.state.limit:
        raise malformed("a frame is too large for its method")
    types = locals_ + [TOP] * (base - len(locals_)) + stack
    block.values = [type_.at(slot) for slot, type_ in enumerate(types)]
    block.before_super = UNINITIALISED_THIS in types


def _slots(items: list[Item], machine: Machine) -> list[Type]:
    slots: list[Type] = []
    for item in items:
        if item.kind == ITEM_OBJECT:
            slots.append(machine.scope.hierarchy.named(item.name))
        elif item.kind == ITEM_UNINITIALISED:
            slots.append(machine.made_at(item.pc))
        else:
            slots += PLAIN_ITEM_SLOTS[item.kind]
    return slots
