"""The certificate formats, and attaching one to a class."""

from __future__ import annotations

from stackproof.classfile.writer import ClassEditor
from stackproof.encode.compact import compact_attribute, is_compact
from stackproof.encode.constants import Constants
from stackproof.encode.least import least_frames
from stackproof.encode.sparse import sparse_body
from stackproof.encode.stackmap import stackmap_body
from stackproof.encode.table import table_body
from stackproof.prune.pruning import Pruned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

STACKMAP: Final = "stackmap"
TABLE: Final = "table"
SPARSE: Final = "sparse"
COMPACT: Final = "compact"

_NAMES: Final = {STACKMAP: "StackMap", TABLE: "StackMapTable", SPARSE: "Sparse1"}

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
    old = editor.original.attributes()
    attributes = [each for each in old if not is_compact(each)]
    if maps and format_ == COMPACT:
        editor.attributes = [*attributes, compact_attribute(editor, maps, memory_safety)]
        return
    if len(attributes) < len(old):
        editor.attributes = attributes
    constants = Constants(editor.pool)
    encode = {STACKMAP: stackmap_body, TABLE: table_body, SPARSE: sparse_body}
    for index, pruned in maps.items():
        editor.pool.utf8(_NAMES[format_])
        frames = least_frames(pruned, memory_safety) if least else pruned.frames
        body = encode[format_](pruned.analysis, frames, constants)
        editor.code[index].attributes.append(editor.attribute(_NAMES[format_], body))
