"""Counting the frames and slots of a class's certificate, from its bytes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from stackproof.analysis.choose.compact import is_compact
from stackproof.analysis.choose.formats import CODE_ATTRIBUTES
from stackproof.classfile.names import split_method_descriptor
from stackproof.classfile.reader import Attribute, ClassFile, Member
from stackproof.errors import Rejected
from stackproof.passes.pack.cursor import Cursor, Opaque
from stackproof.passes.pack.maps import Frame, MapReader
from stackproof.types.lattice import DOUBLE_KIND, LONG_KIND, NAMED, TOP_KIND

_ATTRIBUTE_HEADER = 6


@dataclass(slots=True)
class Count:
    """One attribute: a `method`'s, or a compact certificate, whose entries count as frames.

    A frame has a slot for each of max_locals, and for each word on its stack.
    """

    method: Member | None
    size: int
    frames: int = 0
    slots: int = 0
    non_top_slots: int = 0


def census(cf: ClassFile) -> Iterator[Count]:
    """A count for each certificate attribute. One that is damaged has only a size."""
    for attribute in filter(is_compact, cf.attributes):
        yield _count(None, attribute, 0)
    for method in cf.methods:
        code = method.code()
        if code is not None:
            for attribute in code.attributes:
                if attribute.name in CODE_ATTRIBUTES:
                    yield _count(method, attribute, code.max_locals)


def _count(method: Member | None, attribute: Attribute, max_locals: int) -> Count:
    count = Count(method, _ATTRIBUTE_HEADER + len(attribute.body))
    reader = MapReader(Cursor(attribute.body, 0, len(attribute.body)))
    try:
        if method is None:
            count.frames = reader.compact_entries()
        else:
            _add_frames(count, reader.frames(attribute.name), _arguments(method), max_locals)
    except (Opaque, Rejected):
        pass  # The checker refuses it, which the row shows.
    return count


def _add_frames(count: Count, frames: list[Frame], locals_: list[int], max_locals: int) -> None:
    """`locals_` are the tags that the method starts with."""
    non_top = _non_top(locals_)
    for frame in frames:
        kept = max(len(locals_) - frame.chopped, 0) if frame.is_relative else 0
        non_top += _non_top(frame.locals) - _non_top(locals_[kept:])
        locals_[kept:] = frame.locals
        on_stack = _non_top(frame.stack)
        count.frames += 1
        count.slots += max_locals + on_stack + frame.stack.count(TOP_KIND)
        count.non_top_slots += non_top + on_stack


def _non_top(tags: list[int]) -> int:
    return len(tags) - tags.count(TOP_KIND) + tags.count(LONG_KIND) + tags.count(DOUBLE_KIND)


def _arguments(method: Member) -> list[int]:
    """Tags that are right in width, which is all that counting needs."""
    parameters = split_method_descriptor(method.descriptor)[0]
    tags = [LONG_KIND if each in ("J", "D") else NAMED for each in parameters]
    return tags if method.is_static else [NAMED, *tags]
