"""The compact format: one attribute of the class, with loop heads and patches."""

from __future__ import annotations

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.items import put_number, put_operand
from stackproof.analysis.choose.missing import MissingConstants
from stackproof.analysis.choose.patches import Entry, entries
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile.binary import u2, u4
from stackproof.classfile.reader import Attribute
from stackproof.classfile.writer import ClassEditor
from stackproof.types.lattice import NAMED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_FIRST_ENTRY: Final = 9  # Smaller numbers are the tags of patches.


def is_compact(attribute: Attribute) -> bool:
    """Whether an attribute of a class is a compact certificate."""
    return attribute.name.startswith("(")


def compact_attribute(
    editor: ClassEditor, maps: dict[int, Pruned], memory_safety: bool
) -> Attribute:
    """The certificate for these methods, of which there must be one."""
    cf = editor.original
    constants = Constants(editor.pool, 0, descriptors=True)
    listed = _cheapest_entries(maps, memory_safety, constants)
    out: list[int] = []
    start = 0  # the position of the method's code
    after = 0  # the position after the latest entry
    for index, method in enumerate(cf.methods):
        code = editor.code.get(index)
        if code is None:
            at = method.code_span()[0]
            start += u4(cf.data, at + 4) if at else 0
            continue
        if index in maps:
            base = maps[index].analysis.local_count
            for entry in listed[index]:
                put_number(out, _FIRST_ENTRY + start + entry.block.pc - after)
                after = start + entry.block.pc + 1
                for slot, type_ in entry.patches:
                    out.append(type_.kind)
                    put_number(out, slot if slot < base else code.max_locals + slot - base)
                    put_operand(out, type_, constants)
        start += len(code.bytecode)
    name = u2(cf.data, cf.methods[max(maps)].start + 4)
    return Attribute(cf.pool.utf8(name), bytes(out), name)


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
