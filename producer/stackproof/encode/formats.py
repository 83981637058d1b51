"""The certificate formats, and attaching one to a class."""

from __future__ import annotations

from typing import Final

from stackproof.classfile.writer import ClassEditor
from stackproof.encode.stackmap import stackmap_body
from stackproof.encode.table import table_body
from stackproof.prune.pruning import Pruned

STACKMAP: Final = "stackmap"
TABLE: Final = "table"

# The attributes that hold certificates, in Code and in the class.
CODE_ATTRIBUTES: Final = ("StackMap", "StackMapTable")
CLASS_ATTRIBUTES: Final[tuple[str, ...]] = ()


def attach(editor: ClassEditor, format_: str, maps: dict[int, Pruned]) -> None:
    """Add the maps of some methods, whose code is in the editor and holds no map."""
    name = "StackMap" if format_ == STACKMAP else "StackMapTable"
    encode = stackmap_body if format_ == STACKMAP else table_body
    for index, pruned in maps.items():
        editor.pool.utf8(name)
        body = encode(pruned.analysis, pruned.frames, editor.pool)
        editor.code[index].attributes.append(editor.attribute(name, body))
