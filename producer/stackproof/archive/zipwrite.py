"""Write a zip archive again with some entries replaced. All else is copied byte for byte."""

from __future__ import annotations

import struct
import zlib
from typing import TYPE_CHECKING

from stackproof.archive import zipread as z

if TYPE_CHECKING:
    from collections.abc import Mapping

    from stackproof.archive.files import Chunk

#: Compression levels. Phones limit the size of a jar; for a large library, time matters more.
BEST, USUAL = 9, 6

_PLAIN_VERSION, _ZIP64_VERSION = 20, 45
_UTF8_NAME = 0x800
#: Midnight on 1 January 1980, the earliest time that a zip archive can state.
_DOS_EPOCH = 0x21 << 16
_MAX_COUNT = 0xFFFF


class Replacement:
    """New content for an entry, compressed by the method that the entry had."""

    __slots__ = ("crc", "data", "size")

    def __init__(self, content: bytes, method: int, level: int = BEST) -> None:
        self.crc = zlib.crc32(content)
        self.size = len(content)
        self.data = content if method == z.STORED else deflate(content, level)


def deflate(content: bytes, level: int = BEST) -> bytes:
    """A raw deflate stream, as a zip entry holds it."""
    packer = zlib.compressobj(level, zlib.DEFLATED, -15)
    return packer.compress(content) + packer.flush()


def rewrite(
    archive: z.Zip,
    changes: Mapping[z.ZipEntry, Replacement | None],
    added: Mapping[str, bytes] | None = None,
) -> list[Chunk]:
    """The pieces of the new archive, in order. `None` removes an entry; `added` ones go last."""
    view = memoryview(archive.data)
    if not changes and not added:
        return [view]
    spans = archive.spans()
    at = spans[0][0].offset if spans else archive.directory
    chunks: list[Chunk] = [view[:at]]
    offsets = {}
    for entry, end in spans:
        pieces: list[Chunk] = [view[entry.offset : end]]
        if entry in changes:
            new = changes[entry]
            if new is None:
                continue
            pieces = [_local_header(archive, entry, new), new.data]
        offsets[entry] = at - archive.base
        chunks += pieces
        at += sum(map(len, pieces))
    records = [
        _central_record(archive, entry, changes.get(entry), offsets[entry])
        for entry in archive.entries
        if entry in offsets
    ]
    for name, content in (added or {}).items():
        local, record = _new_entry(archive, name, content, at - archive.base)
        chunks.append(local)
        records.append(record)
        at += len(local)
    directory = b"".join(records)
    ending = _end_records(len(records), len(directory), at - archive.base)
    comment = view[archive.end + z.END.size - 2 :]
    return [*chunks, directory, ending, comment]


def _new_entry(archive: z.Zip, name: str, content: bytes, offset: int) -> tuple[bytes, bytes]:
    """An entry and its directory record, stored and dated as the archive's first class is.

    A jar that holds only stored classes may be meant for a VM that cannot inflate.
    """
    like = next((entry for entry in archive.entries if entry.name.endswith(".class")), None)
    method = z.DEFLATED if like is None else like.method
    time = _DOS_EPOCH if like is None else z.CENTRAL.unpack_from(archive.data, like.record)[5]
    new, raw_name = Replacement(content, method), name.encode()
    flags = 0 if name.isascii() else _UTF8_NAME
    shared = _PLAIN_VERSION, flags, method, time, new.crc, len(new.data), new.size, len(raw_name), 0
    return (
        z.LOCAL.pack(z.LOCAL_MAGIC, *shared) + raw_name + new.data,
        z.CENTRAL.pack(z.CENTRAL_MAGIC, _PLAIN_VERSION, *shared, 0, 0, 0, 0, offset) + raw_name,
    )


def _local_header(archive: z.Zip, entry: z.ZipEntry, new: Replacement) -> bytes:
    """The old header with the new sizes in it, so that no data descriptor is needed."""
    magic, version, flags, _, time, *_, name_length, _ = z.LOCAL.unpack_from(
        archive.data, entry.offset
    )
    tail = archive.data[entry.offset + z.LOCAL.size : archive.data_start(entry)]
    extra = z.split_extra(tail[name_length:])[1]
    sizes = new.crc, len(new.data), new.size, name_length, len(extra)
    header = z.LOCAL.pack(magic, version, flags & ~z.HAS_DESCRIPTOR, entry.method, time, *sizes)
    return header + tail[:name_length] + extra


def _central_record(
    archive: z.Zip, entry: z.ZipEntry, new: Replacement | None, offset: int
) -> bytes:
    fields = list(z.CENTRAL.unpack_from(archive.data, entry.record))
    extra, comment = archive.extra_and_comment(entry)
    extra = z.split_extra(extra)[1]
    values = [entry.size, entry.packed, offset]
    if new is not None:
        fields[3] &= ~z.HAS_DESCRIPTOR
        fields[6] = new.crc
        values = [new.size, len(new.data), offset]
    wide = [value for value in values if value >= z.IN_ZIP64]
    if wide:
        extra += struct.pack(f"<HH{len(wide)}Q", z.ZIP64_EXTRA, 8 * len(wide), *wide)
        fields[2] = max(fields[2], _ZIP64_VERSION)
    fields[8], fields[7], fields[15] = (min(value, z.IN_ZIP64) for value in values)
    fields[10], fields[12] = len(extra), 0
    return z.CENTRAL.pack(*fields) + entry.raw_name + extra + comment


def _end_records(count: int, size: int, offset: int) -> bytes:
    """The end of the archive up to the comment's length; zip64 only where 32 bits fall short."""
    wide = b""
    if count >= _MAX_COUNT or max(size, offset) >= z.IN_ZIP64:
        head = z.END64_MAGIC, z.END64.size - 12, _ZIP64_VERSION, _ZIP64_VERSION, 0, 0
        wide = z.END64.pack(*head, count, count, size, offset)
        wide += z.LOCATOR64.pack(z.LOCATOR64_MAGIC, 0, offset + size, 1)
    count = min(count, _MAX_COUNT)
    narrow = min(size, z.IN_ZIP64), min(offset, z.IN_ZIP64)
    return wide + z.END.pack(z.END_MAGIC, 0, 0, count, count, *narrow, 0)[:-2]
