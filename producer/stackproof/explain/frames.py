"""The least fixpoint beside the pruned map, and the uses that keep each slot in the map."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator

from stackproof.analysis.infer.flow import Analysis, Block
from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import decode
from stackproof.explain.account import Account, ListingRow, Slot
from stackproof.passes.solve import Solution
from stackproof.types.lattice import HALF, TOP, UNINITIALISED_THIS, Type, whole_values

#: How many uses are given for one slot, each with another demand.
MAX_USES = 3
#: How many slots all the frames of a method may hold, if they are to be listed.
MAX_SLOTS = 100_000

#: A block's number and a slot of its frame.
_Place = tuple[int, int]
#: For each place, the offset of the nearest use with each demand. A plain load demands top.
_Uses = dict[_Place, dict[Type, int]]


def is_too_large(solved: Solution) -> bool:
    """Whether the method's frames hold more slots than anyone would read, or memory would hold."""
    return sum(map(len, solved.pruned.frames)) > MAX_SLOTS


def add_frames(account: Account, solved: Solution) -> None:
    if is_too_large(solved):
        account.remarks.append(f"The frames are left out: they hold over {MAX_SLOTS:,} slots.")
        return
    analysis = solved.pruned.analysis
    rows = {row.pc: row for row in account.code}
    flows = _inflows(analysis)
    typed = _spread(_typed_uses(analysis), flows)
    loads = _spread(
        _loads(analysis, solved.code.bytecode), _unwritten(analysis, solved.pruned.live)
    )
    for block in analysis.blocks:
        if block.has_frame:
            pruned = whole_values(solved.pruned.frames[block.number])
            rows[block.pc].frame = frame = []
            for slot, least in enumerate(whole_values(block.least())):
                depth = slot - analysis.local_count
                if least.kind != HALF and (least is not TOP or depth >= 0):
                    uses = typed.get((block.number, slot)) or loads.get((block.number, slot), {})
                    why = [] if pruned[slot] is TOP else _reasons(uses, rows, least)
                    name = f"local {slot}" if depth < 0 else f"stack {depth}"
                    frame.append(Slot(name, str(least), str(pruned[slot]), why))


def _reasons(uses: dict[Type, int], rows: dict[int, ListingRow], least: Type) -> list[str]:
    reasons = []
    for demand, pc in uses.items():
        opcode, _, operand = rows[pc].instruction.partition(" ")
        if demand is TOP:
            reasons.append(f"{opcode} {operand} at {pc}")
        else:
            reasons.append(f"{opcode} at {pc} needs {demand}")
    if least is UNINITIALISED_THIS:
        reasons.append("super() has yet to run")
    return reasons or ["it is an operand"]


def _typed_uses(analysis: Analysis) -> Iterator[tuple[_Place, Type, int]]:
    for block in analysis.blocks:
        for use in block.uses:
            demand = use.demand
            if use.value.origin >= 0:
                for _ in range(use.value.depth if demand.is_object else 0):
                    demand = analysis.hierarchy.array_of(demand)
                yield (block.number, use.value.origin), demand, use.pc


def _loads(analysis: Analysis, bytecode: bytes) -> Iterator[tuple[_Place, Type, int]]:
    """Each block's loads of the locals that it reads before it writes them."""
    starts = {block.pc: block for block in analysis.blocks}
    block: Block = analysis.blocks[0]
    for instruction in decode(bytecode):
        block = starts.get(instruction.pc, block)
        if ops.ILOAD <= instruction.op <= ops.ALOAD or instruction.op == ops.IINC:
            first = instruction.index
            for local in range(first, first + ops.local_width(instruction.op)):
                if block.reads >> local & 1:
                    yield (block.number, local), TOP, instruction.pc


def _inflows(analysis: Analysis) -> dict[_Place, list[_Place]]:
    """For each slot that holds an object, the slots whose values reach it unchanged."""
    sources = defaultdict(list)
    for block in analysis.blocks:
        for edge in block.edges:
            for slot, value in enumerate(edge.values):
                if value.origin >= 0 and value.depth == 0 and value.type.is_object:
                    sources[edge.target, slot].append((block.number, value.origin))
    return sources


def _unwritten(analysis: Analysis, live: list[int]) -> dict[_Place, list[_Place]]:
    """For each live local, the same local in the blocks that pass it on without a store."""
    sources = defaultdict(list)
    for block in analysis.blocks:
        for edge in block.edges:
            passed = live[edge.target] & ~edge.written
            for local in range(passed.bit_length()):
                if passed >> local & 1:
                    sources[edge.target, local].append((block.number, local))
    return sources


def _spread(
    seeds: Iterator[tuple[_Place, Type, int]], sources: dict[_Place, list[_Place]]
) -> _Uses:
    """Carry uses against the flow, breadth first, so that each place gets its nearest."""
    uses: _Uses = {}
    waiting = deque(seeds)
    while waiting:
        place, demand, pc = waiting.popleft()
        known = uses.setdefault(place, {})
        if demand not in known and len(known) < MAX_USES:
            known[demand] = pc
            waiting.extend((source, demand, pc) for source in sources.get(place, ()))
    return uses
