"""A StackMap's entries, with only the distinctions that phones' extra rules draw.

A slot holds a reference's descriptor, one of the marks below, or NEW followed by an offset.
"""

from __future__ import annotations

from stackproof.classfile.binary import u2
from stackproof.classfile.names import descriptor_of
from stackproof.classfile.pool import Pool

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

OTHER: Final = ""
NULL: Final = "null"
THIS: Final = "uninitializedThis"
NEW: Final = "@"

_DOUBLE_TAG: Final = 3
_LONG_TAG: Final = 4
_OBJECT_TAG: Final = 7
_NEW_TAG: Final = 8
_MARKS: Final = [OTHER, OTHER, OTHER, OTHER, OTHER, NULL, THIS]


class Frame:
    """One entry, by slots. `constants` are the indices of the classes that it names."""

    def __init__(self) -> None:
        self.locals: list[str] = []
        self.stack: list[str] = []
        self.constants: list[int] = []


def read_frames(entries: bytes, pool: Pool) -> dict[int, Frame]:
    """The entries by offset. Damage raises IndexError or Rejected."""
    frames = {}
    at = 2
    for _ in range(u2(entries, 0)):
        frame = frames[u2(entries, at)] = Frame()
        at = _read_slots(entries, at + 2, pool, frame, frame.locals)
        at = _read_slots(entries, at, pool, frame, frame.stack)
    return frames


def _read_slots(entries: bytes, at: int, pool: Pool, frame: Frame, slots: list[str]) -> int:
    count = u2(entries, at)
    at += 2
    for _ in range(count):
        tag = entries[at]
        if tag == _OBJECT_TAG:
            frame.constants.append(u2(entries, at + 1))
            slots.append(descriptor_of(pool.class_name(frame.constants[-1])))
        elif tag == _NEW_TAG:
            slots.append(NEW + str(u2(entries, at + 1)))
        else:
            slots.append(_MARKS[tag])
            if tag in (_DOUBLE_TAG, _LONG_TAG):
                slots.append(OTHER)
        at += 3 if tag >= _OBJECT_TAG else 1
    return at
