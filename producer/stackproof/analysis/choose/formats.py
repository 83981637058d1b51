"""The certificate formats, and attaching one to a class."""

from __future__ import annotations

from stackproof.analysis.choose.compact import compact_attribute, is_compact
from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.dead_locals import DeadLocals
from stackproof.analysis.choose.deltas import cheapest_locals
from stackproof.analysis.choose.edges import arguments
from stackproof.analysis.choose.items import local_items
from stackproof.analysis.choose.least import least_frames
from stackproof.analysis.choose.missing import MissingConstants
from stackproof.analysis.choose.repeats import repeating_locals
from stackproof.analysis.choose.sparse import sparse_body
from stackproof.analysis.choose.stackmap import stackmap_body
from stackproof.analysis.choose.table import table_body
from stackproof.analysis.choose.weaken import forget_joins, name_nulls
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile.writer import ClassEditor
from stackproof.types.lattice import NAMED, Type

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

STACKMAP: Final = "stackmap"
TABLE: Final = "table"
SPARSE: Final = "sparse"
COMPACT: Final = "compact"

_NAMES: Final = {STACKMAP: "StackMap", TABLE: "StackMapTable", SPARSE: "Sparse1"}
_WRITERS: Final = {STACKMAP: stackmap_body, TABLE: table_body, SPARSE: sparse_body}

# The attributes of Code that hold certificates.
CODE_ATTRIBUTES: Final = tuple(_NAMES.values())


def attach(
    editor: ClassEditor,
    format_: str,
    maps: dict[int, Pruned],
    memory_safety: bool = False,
    least: bool = False,
) -> None:
    """Certify the methods that need a map, whose code is in the editor and holds none.

    An old compact certificate is dropped. With `least`, frames are written unpruned.
    """
    old = editor.original.attributes
    attributes = [each for each in old if not is_compact(each)]
    if maps and format_ == COMPACT:
        editor.attributes = [*attributes, compact_attribute(editor, maps, memory_safety)]
        return
    if len(attributes) < len(old):
        editor.attributes = attributes
    if not maps:
        return
    name = _NAMES[format_]
    constants = Constants(editor.pool, editor.pool.utf8(name), format_ == SPARSE)
    if not least:
        _choose_types(format_, list(maps.values()), constants)
    for index, pruned in maps.items():
        locals_ = _choose_locals(format_, pruned, memory_safety, least)
        attribute = editor.attribute(name, _WRITERS[format_](pruned, locals_, constants))
        # Before the debugging tables, the attribute deflates a little better.
        editor.code[index].attributes.insert(0, attribute)


def _choose_types(format_: str, maps: list[Pruned], constants: Constants) -> None:
    """Settle the types of live slots."""
    missing = MissingConstants(constants)
    for pruned in maps:
        if format_ != SPARSE:
            forget_joins(pruned)
        if format_ == TABLE:
            name_nulls(pruned)
            for type_ in arguments(pruned.analysis):
                if type_.kind == NAMED:
                    missing.settle(type_)  # A table starts with these, and may never write them.
        missing.add_frames(pruned)
    missing.avoid()


def _choose_locals(
    format_: str, pruned: Pruned, memory_safety: bool, least: bool
) -> list[list[Type]]:
    """The items of each block's locals, with the dead ones that the format keeps."""
    if least or format_ == SPARSE:
        frames = least_frames(pruned, memory_safety) if least else pruned.frames
        return [local_items(frame, pruned.analysis.local_count) for frame in frames]
    spare = DeadLocals(pruned, memory_safety)
    return cheapest_locals(spare) if format_ == TABLE else repeating_locals(spare)
