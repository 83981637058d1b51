"""The classes that a suite names, which are all that the checker can ask a platform about."""

from __future__ import annotations

from stackproof.classfile.binary import u2
from stackproof.classfile.pool import CLASS, UTF8
from stackproof.classfile.reader import ClassFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Final

# The types that instructions and constants have without naming them.
_IMPLIED: Final = (
    "java/lang/Object",
    "java/lang/String",
    "java/lang/Class",
    "java/lang/Throwable",
    "java/lang/Cloneable",
    "java/io/Serializable",
    "java/lang/invoke/MethodHandle",
    "java/lang/invoke/MethodType",
)


def mentioned(classes: Sequence[ClassFile]) -> set[str]:
    """Every name in a Class constant or in a text that could be a descriptor."""
    plain: set[bytes] = set()
    descriptors: set[bytes] = set()
    for cf in classes:
        data = cf.data
        pool = cf.pool
        for at in pool.offsets:
            tag = data[at]
            if tag == UTF8:
                end = at + 3 + data[at + 1] * 256 + data[at + 2]
                if data[end - 1] == 59 or data[at + 3] == 40:  # Ends in ';' or starts with '('.
                    descriptors.add(data[at + 3 : end])
            elif tag == CLASS:
                index = u2(data, at + 1)
                if pool.tag(index) == UTF8:
                    at = pool.offsets[index] + 3
                    plain.add(data[at : at + u2(data, at - 2)])
    # Only primitives and brackets can precede the L that starts a name.
    for piece in set(b";".join(descriptors).split(b";")):
        plain.add(piece.partition(b"L")[2])
    plain.discard(b"")
    return {name.decode("latin-1") for name in plain}.union(_IMPLIED)
