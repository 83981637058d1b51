"""The jar that a board's installer gets: the one that was shipped, wherever there is one."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from stackproof.archive import zipread, zipwrite
from stackproof.archive.bundle import is_class_entry
from stackproof.pipeline.suite import Suite, Unit

_LATER_RELEASES = "META-INF/versions/"
_ZIP_VERSION = 20
# The sizes of a store's header and of a row of its table, from firmware/installer/store.h.
_HEADER_BYTES, _ROW_BYTES = 8, 12


@dataclass(frozen=True)
class DeviceJar:
    """`units` has an item for each class that the installer finds, in its order; None stands for
    one that the host has set aside as faulty. `store_bytes` is the flash that they will take.
    """

    data: bytes
    units: Sequence[Unit | None]
    store_bytes: int
    is_shipped: bool


def jar_of(suite: Suite, units: Sequence[Unit]) -> DeviceJar:
    """The jar for one view of a suite.

    A folder or a single class has none. A device knows neither the later releases of a
    multi-release jar, nor the root of a web archive, nor any other place where only a desktop JVM
    looks. For these, the classes are packed anew.
    """
    archive = suite.bundle.zip
    if archive is None or any(unit.entry.name != f"{unit.entry.place}.class" for unit in units):
        files = [(f"{unit.name}.class".encode("latin-1"), unit.data) for unit in units]
        size = _store_bytes([len(name) + len(data) for name, data in files])
        return DeviceJar(pack(files), units, size, is_shipped=False)
    entries = [
        entry
        for entry in archive.entries
        if is_class_entry(entry.name) and not entry.name.startswith(_LATER_RELEASES)
    ]
    by_entry = {archive.by_name[unit.entry.name].record: unit for unit in units}
    size = _store_bytes([len(entry.raw_name) + entry.size for entry in entries])
    found = [by_entry.get(entry.record) for entry in entries]
    return DeviceJar(archive.data[:], found, size, is_shipped=True)


def _store_bytes(sizes: Sequence[int]) -> int:
    return _HEADER_BYTES + sum(_ROW_BYTES + -(-size // 4) * 4 for size in sizes)


def pack(files: Sequence[tuple[bytes, bytes]]) -> bytes:
    """A jar of these names and contents. Unlike `zipfile`, this keeps the bytes of any name."""
    body, directory = bytearray(), bytearray()
    for name, content in files:
        data = zipwrite.deflate(content)
        sizes = (len(data), len(content), len(name), 0)
        fields = (_ZIP_VERSION, 0, zipread.DEFLATED, 0, zlib.crc32(content), *sizes)
        place = (0, 0, 0, 0, len(body))
        directory += zipread.CENTRAL.pack(zipread.CENTRAL_MAGIC, 0, *fields, *place) + name
        body += zipread.LOCAL.pack(zipread.LOCAL_MAGIC, *fields) + name + data
    count = min(len(files), 0xFFFF)
    end = zipread.END.pack(zipread.END_MAGIC, 0, 0, count, count, len(directory), len(body), 0)
    return bytes(body + directory + end)
