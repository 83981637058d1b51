"""Counting the frames and slots of a class's certificate, from its bytes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from stackproof.classfile import maps
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import Cursor
from stackproof.classfile.model import ClassFile, Method
from stackproof.classfile.names import split_method_descriptor
from stackproof.errors import Rejected

_ATTRIBUTE_HEADER = 6


@dataclass(slots=True)
class Count:
    """One attribute: a `method`'s, or a compact certificate, whose entries count as frames.

    A frame has a slot for each of max_locals, and for each word on its stack.
    """

    method: Method | None
    size: int
    frames: int = 0
    slots: int = 0
    non_top_slots: int = 0


def census(cf: ClassFile) -> Iterator[Count]:
    """A count for each certificate attribute. One that is damaged has only a size."""
    for attribute in filter(maps.is_compact, cf.attributes):
        yield _count(cf, None, attribute, 0)
    for method in cf.methods:
        code = method.code()
        if code is not None:
            for attribute in code.attributes:
                if attribute.name in maps.MAP_NAMES:
                    yield _count(cf, method, attribute, code.max_locals)


def code_and_locals(classes: Iterable[ClassFile]) -> tuple[int, int]:
    """The bytes of code of all methods, and the sum of their max_locals."""
    codes = [code for cf in classes for method in cf.methods if (code := method.code())]
    return sum(len(code.bytecode) for code in codes), sum(code.max_locals for code in codes)


def _count(cf: ClassFile, method: Method | None, attribute: Attribute, max_locals: int) -> Count:
    count = Count(method, _ATTRIBUTE_HEADER + len(attribute.body))
    reader = maps.MapReader(Cursor(attribute.body), cf.pool)
    try:
        if maps.is_oncard(attribute):
            return count
        if method is None:
            count.frames = len(reader.compact_entries())
        else:
            _add_frames(count, reader.frames(attribute.name), _arguments(method), max_locals)
    except Rejected:
        pass  # The checker refuses it, which the row shows.
    return count


def _add_frames(
    count: Count, frames: list[maps.MapFrame], locals_: list[int], max_locals: int
) -> None:
    """`locals_` are the tags that the method starts with."""
    non_top = _non_top(locals_)
    for frame in frames:
        kept = max(len(locals_) - frame.chopped, 0) if frame.is_relative else 0
        added, stack = [i.kind for i in frame.locals], [i.kind for i in frame.stack]
        non_top += _non_top(added) - _non_top(locals_[kept:])
        locals_[kept:] = added
        on_stack = _non_top(stack)
        count.frames += 1
        count.slots += max_locals + on_stack + stack.count(maps.ITEM_TOP)
        count.non_top_slots += non_top + on_stack


def _non_top(tags: list[int]) -> int:
    return (
        len(tags)
        - tags.count(maps.ITEM_TOP)
        + tags.count(maps.ITEM_LONG)
        + tags.count(maps.ITEM_DOUBLE)
    )


def _arguments(method: Method) -> list[int]:
    """Tags that are right in width, which is all that counting needs."""
    parameters = split_method_descriptor(method.descriptor)[0]
    tags = [maps.ITEM_LONG if each in ("J", "D") else maps.ITEM_OBJECT for each in parameters]
    return tags if method.is_static else [maps.ITEM_OBJECT, *tags]
