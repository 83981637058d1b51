"""Placing the code that runs before super() first, which is how a device tells it from the rest."""

from __future__ import annotations

from itertools import pairwise

from stackproof.analysis.infer.flow import Analysis
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import Body, LocalVariable, TryCatch
from stackproof.classfile.instructions import Instruction, Label


def is_in_order(analysis: Analysis) -> bool:
    flags = [block.before_super for block in analysis.blocks]
    return flags == sorted(flags, reverse=True)


def put_in_order(body: Body, analysis: Analysis) -> None:
    """Move the blocks that start after super() behind the others. Ranges follow in pieces."""
    before_super = {block.pc: block.before_super for block in analysis.blocks}
    blocks: list[list[Instruction]] = []
    for each in body.instructions:
        if not blocks or (each.op == ops.LABEL and each.pc in before_super):
            blocks.append([Label(each.pc)])
        blocks[-1].append(each)
    jumps = {}
    for block, following in pairwise(blocks):
        if not ops.ends_flow(block[-1].op):
            jumps[block[0]] = [emit.jump(ops.GOTO, _label(following[0]))]
        block.append(Label(following[0].pc))
    blocks[-1].append(Label(max([each.pc for each in body.instructions]) + 1))
    body.handlers = [
        TryCatch(start, end, row.handler, row.caught)
        for row in body.handlers
        for start, end in _pieces(blocks, row.start, row.end)
    ]
    body.variables = [
        LocalVariable(start, end, row.name, row.descriptor, row.local, row.table)
        for row in body.variables
        for start, end in _pieces(blocks, row.start, row.end)
    ]
    blocks.sort(key=lambda block: not before_super[block[0].pc])
    body.instructions = [each for block in blocks for each in block + jumps.get(block[0], [])]


def _pieces(blocks: list[list[Instruction]], start: Label, end: Label) -> list[tuple[Label, Label]]:
    """The part of a range that lies in each block. A block has a label at both of its ends."""
    return [
        (
            start if start.pc > block[0].pc else _label(block[0]),
            end if end.pc < block[-1].pc else _label(block[-1]),
        )
        for block in blocks
        if start.pc < block[-1].pc and block[0].pc < end.pc
    ]


def _label(instruction: Instruction) -> Label:
    if not isinstance(instruction, Label):
        raise TypeError("a block starts and ends with a label")
    return instruction
