"""Saying what is wrong with a stack map that the checker has refused as malformed."""

from __future__ import annotations

from stackproof.classfile import maps
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import decode
from stackproof.classfile.model import Method
from stackproof.errors import Rejected


def map_fault(method: Method) -> str | None:
    """The first fault of the method's stack maps, if it is of a kind that is known here."""
    try:
        code = method.code()
        found = [] if code is None else [a for a in code.attributes if a.name in maps.MAP_NAMES]
        if len({each.name for each in found}) < len(found):
            return "the method has two of them"
        for attribute in found:
            fault = code and _frames_fault(maps.read_frames(attribute, method.pool), code)
            if fault:
                return fault
    except Rejected as refusal:
        return refusal.found if refusal.rule == "attribute" else None
    return None


def _frames_fault(frames: list[maps.MapFrame], code: Code) -> str | None:
    opcodes = {each.pc: each.op for each in decode(code.bytecode)}
    previous = -1
    for frame in frames:
        fault = _items_fault(frame, code, opcodes)
        if frame.pc not in opcodes:
            fault = "lies where no instruction starts"
        elif frame.pc <= previous:
            fault = f"comes after the one at offset {previous}"
        if fault is not None:
            return f"its frame at offset {frame.pc} {fault}"
        previous = frame.pc
    return None


def _items_fault(frame: maps.MapFrame, code: Code, opcodes: dict[int, int]) -> str | None:
    for item in frame.locals + frame.stack:
        if item.kind == maps.ITEM_OBJECT and not item.name:
            return "names a constant that is no class"
        if item.kind == maps.ITEM_UNINITIALISED and opcodes.get(item.pc) != ops.NEW:
            return f"names the `new` at offset {item.pc}, where there is none"
    if _slots(frame.locals) > code.max_locals:
        return f"has {_slots(frame.locals):,} locals, but max_locals is {code.max_locals:,}"
    if _slots(frame.stack) > code.max_stack:
        return f"has {_slots(frame.stack):,} stack slots, but max_stack is {code.max_stack:,}"
    return None


def _slots(items: list[maps.Item]) -> int:
    return sum([2 if item.kind in (maps.ITEM_LONG, maps.ITEM_DOUBLE) else 1 for item in items])
