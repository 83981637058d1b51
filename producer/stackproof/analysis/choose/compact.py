"""The compact format: one attribute of the class, with loop heads and patches."""

from __future__ import annotations

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.missing import MissingConstants
from stackproof.analysis.choose.patches import Entry, entries
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.code import Code
from stackproof.classfile.maps import CompactEntry, Item, write_compact
from stackproof.classfile.model import ClassFile
from stackproof.types.lattice import NAMED


def compact_attribute(
    cf: ClassFile, codes: dict[int, Code], maps: dict[int, Pruned], memory_safety: bool
) -> Attribute:
    """The certificate of a class, given all its code and at least one map, by method index."""
    constants = Constants(cf.pool, 0, descriptors=True)
    listed = _cheapest_entries(maps, memory_safety, constants)
    placed = []
    start = 0  # the position of the method's code
    for index, code in codes.items():
        for entry in listed.get(index, []):
            base = maps[index].analysis.local_count
            patches: list[tuple[int, Item]] = [
                (slot if slot < base else code.max_locals + slot - base, type_)
                for slot, type_ in entry.patches
            ]
            placed.append(CompactEntry(start + entry.block.pc, patches))
        start += len(code.bytecode)
    named_after = cf.methods[max(maps)]
    body = write_compact(placed, constants.index)
    return Attribute(named_after.descriptor, body, named_after.descriptor_index)


def _cheapest_entries(
    maps: dict[int, Pruned], memory_safety: bool, constants: Constants
) -> dict[int, list[Entry]]:
    """Each method's entries, with patches that name what the pool has wherever they can."""
    listed = {index: entries(pruned, memory_safety) for index, pruned in maps.items()}
    missing = MissingConstants(constants)
    for index, pruned in maps.items():
        for entry in listed[index]:
            for slot, type_ in entry.patches:
                if type_.kind == NAMED:
                    missing.add(pruned, entry.block, slot, type_)
    if missing.avoid():
        return {index: entries(pruned, memory_safety) for index, pruned in maps.items()}
    return listed
