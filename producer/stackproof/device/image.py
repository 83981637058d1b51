"""Laying a suite out in a board's flash."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from stackproof_checker import build_index

# stackproof_suite and stackproof_class, as a 32-bit little-endian core sees them.
_SUITE = struct.Struct("<9I")
_CLASS = struct.Struct("<2I")


def lay_out(classes: Sequence[bytes], platform: bytes, memory_safety: bool, address: int) -> bytes:
    """A stackproof_suite for this address, followed by all that it points to.

    The platform table and the classes are packed without padding, so most are unaligned.
    """
    index = build_index(classes, platform)
    list_at = address + _SUITE.size
    index_at = list_at + _CLASS.size * len(classes)
    platform_at = index_at + len(index)
    suite = _SUITE.pack(
        *(list_at, len(classes), platform_at, len(platform), index_at, len(index) // 4),
        *(memory_safety, 0, 0),
    )
    entries = []
    at = platform_at + len(platform)
    for data in classes:
        entries.append(_CLASS.pack(at, len(data)))
        at += len(data)
    return b"".join([suite, *entries, index, platform, *classes])
