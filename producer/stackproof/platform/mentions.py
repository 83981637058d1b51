"""The classes that a suite names, which are all that the checker can ask a platform about."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.classfile.constants import CLASS, UTF8
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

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
    """The classes that these name, and those that instructions imply."""
    return named_in(classes).union(_IMPLIED)


def named_in(classes: Sequence[ClassFile]) -> set[str]:
    """Every name in a Class constant or in a text that could be a descriptor."""
    names: set[str] = set()
    descriptors: set[str] = set()
    for cf in classes:
        pool = cf.pool
        for index in range(1, pool.count):
            tag = pool.tag(index)
            if tag == UTF8:
                text = pool.utf8(index)
                if text.endswith(";") or text.startswith("("):
                    descriptors.add(text)
            elif tag == CLASS:
                try:
                    names.add(pool.class_name(index))
                except Rejected:
                    pass  # The checker reports the damage.
    return names | classes_in_descriptors(descriptors)


def classes_in_descriptors(descriptors: Iterable[str]) -> set[str]:
    """The classes that field and method descriptors name. Malformed ones give no error."""
    # Only primitives and brackets can precede the L that starts a name.
    names = {piece.partition("L")[2] for piece in set(";".join(descriptors).split(";"))}
    return names - {""}
