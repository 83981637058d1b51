"""Laying out a board's flash: a jar for the installer, or classes with an index from the host."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from stackproof.device.boards import MICROBIT_FLASH
from stackproof.device.firmware import Firmware
from stackproof.device.jar import DeviceJar
from stackproof_checker import build_index

# stackproof_suite, stackproof_class and the request of firmware/main_installer.c, as a 32-bit
# little-endian core sees them.
_SUITE = struct.Struct("<9I")
_CLASS = struct.Struct("<2I")
_REQUEST = struct.Struct("<10I")
_PAGE_BYTES = 1024


@dataclass(frozen=True)
class SuiteImage:
    """What the host loads into flash, and the `size` that this grows to once it is installed.

    `index_bytes` is the part of `data` that the host worked out for this suite.
    """

    data: bytes
    size: int
    index_bytes: int = 0


@dataclass(frozen=True)
class Control:
    """What a VM may ask of a check. With 0, the check has its usual budget, no ticks and all RAM.

    With `last_tick`, the gaps between ticks are timed, and the check is stopped at that tick.
    """

    max_steps: int = 0
    last_tick: int = 0
    ram_bytes: int = 0


def for_installer(
    built: Firmware,
    jar: DeviceJar,
    platform: bytes,
    memory_safety: bool,
    control: Control | None = None,
) -> SuiteImage:
    """A request, the platform table and the jar. The rest of flash is left for the store."""
    control = control or Control()
    platform_at = built.input_start + _REQUEST.size
    jar_at = platform_at + len(platform)
    store_at = -(-(jar_at + len(jar.data)) // _PAGE_BYTES) * _PAGE_BYTES
    store_end = store_at + jar.store_bytes
    flash_end = built.input_start + built.input_bytes
    if built.board == "microbit" and store_end <= MICROBIT_FLASH:
        flash_end = MICROBIT_FLASH
    request = _REQUEST.pack(
        *(jar_at, len(jar.data), store_at, max(0, flash_end - store_at)),
        *(platform_at, len(platform), memory_safety),
        *(control.max_steps, control.last_tick, control.ram_bytes),
    )
    return SuiteImage(request + platform + jar.data, store_end - built.input_start)


def with_index(
    built: Firmware, classes: Sequence[bytes], platform: bytes, memory_safety: bool
) -> SuiteImage:
    """A stackproof_suite, followed by all that it points to.

    The platform table and the classes are packed without padding, so most are unaligned.
    """
    index = build_index(classes, platform)
    list_at = built.input_start + _SUITE.size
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
    data = b"".join([suite, *entries, index, platform, *classes])
    return SuiteImage(data, len(data), index_bytes=platform_at - list_at)
