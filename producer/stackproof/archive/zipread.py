"""Read a zip archive in place, trusting its central directory as phones and JVMs do."""

from __future__ import annotations

import struct
import zlib
from typing import TYPE_CHECKING

from stackproof.archive import limits
from stackproof.archive.files import load, refuse, too_large

if TYPE_CHECKING:
    from collections.abc import Iterator

    from stackproof.archive.files import Buffer

LOCAL = struct.Struct("<4sHHHIIIIHH")
CENTRAL = struct.Struct("<4sHHHHIIIIHHHHHII")
END = struct.Struct("<4sHHHHIIH")
END64 = struct.Struct("<4sQHHIIQQQQ")
LOCATOR64 = struct.Struct("<4sIQI")
LOCAL_MAGIC = b"PK\x03\x04"
CENTRAL_MAGIC = b"PK\x01\x02"
END_MAGIC = b"PK\x05\x06"
END64_MAGIC = b"PK\x06\x06"
LOCATOR64_MAGIC = b"PK\x06\x07"
STORED, DEFLATED = 0, 8
ENCRYPTED, HAS_DESCRIPTOR = 1, 8
ZIP64_EXTRA = 1
IN_ZIP64 = 0xFFFFFFFF

_BLOCK = 1 << 15
_LONGEST_DESCRIPTOR = 24
_METHODS = {9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "xz", 98: "PPMd"}
_OTHER_FORMATS = (
    (b"Rar!", "a RAR archive"),
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"\x1f\x8b", "a gzip file"),
    (b"BZh", "a bzip2 file"),
    (b"\xfd7zXZ", "an xz file"),
    (b"\xca\xfe\xd0\x0d", "a Pack200 archive"),
)
_REPACK = "repack it with `jar` or `zip`"
_FETCH = "fetch or build the file again"


class ZipEntry:
    """One record of the central directory. `offset` and `record` are positions in the file."""

    __slots__ = ("crc", "flags", "method", "name", "offset", "packed", "raw_name", "record", "size")

    def __init__(self, fields: tuple[int, ...], raw_name: bytes, record: int) -> None:
        self.flags = fields[3]
        self.method = fields[4]
        self.crc = fields[6]
        self.packed = fields[7]
        self.size = fields[8]
        self.offset = fields[15]
        self.record = record
        self.raw_name = raw_name
        try:
            self.name = raw_name.decode()
        except UnicodeDecodeError:
            self.name = raw_name.decode("latin-1")


class Zip:
    """A jar, zip or jmod. `by_name` holds the last entry of each name, as a JVM would find it."""

    def __init__(self, data: Buffer, origin: str) -> None:
        self.data = data
        self.origin = origin
        self.entries: list[ZipEntry] = []
        self.zip64 = False
        self.end = self._find_end()
        #: Where the central directory starts, and the position that stored offsets count from.
        self.directory, self.base = 0, 0
        self._read_directory(self._locate_directory())
        self.by_name = {entry.name: entry for entry in self.entries}

    def __getstate__(self) -> dict[str, object]:
        """A mapped file does not pickle, so a spawned worker gets a copy of its bytes."""
        return self.__dict__ | {"data": self.data[:]}

    @classmethod
    def open(cls, path: str) -> Zip:
        """Read the directory of the archive at `path`; entries are inflated on demand."""
        return cls(load(path), path)

    def read(self, entry: ZipEntry, limit: int = limits.MAX_CLASS_BYTES) -> bytes:
        """Inflate one entry, never past its declared size, and verify its checksum."""
        if entry.size > limit:
            raise too_large(self.origin, f"entry {entry.name} holds", entry.size, limit)
        return b"".join(self._blocks(entry))

    def verify(self, entry: ZipEntry) -> None:
        """Test an entry of any size without keeping it."""
        for _ in self._blocks(entry):
            pass

    def _blocks(self, entry: ZipEntry) -> Iterator[bytes]:
        self._require_readable(entry)
        start = self.data_start(entry)
        end = start + entry.packed
        inflater = zlib.decompressobj(-15) if entry.method == DEFLATED else None
        size = crc = 0
        for at in range(start, end, _BLOCK):
            block = self.data[at : min(at + _BLOCK, end)]
            try:
                block = inflater.decompress(block, entry.size + 1 - size) if inflater else block
            except zlib.error as error:
                raise self.damaged(f"entry {entry.name} does not inflate ({error})") from None
            size += len(block)
            if size > entry.size:
                break
            crc = zlib.crc32(block, crc)
            yield block
        if size != entry.size:
            raise self.damaged(f"entry {entry.name} is not the {entry.size:,} bytes it declares")
        if inflater and entry.packed and not inflater.eof:
            raise self.damaged(f"entry {entry.name} ends before its last compressed block")
        if crc != entry.crc:
            raise self.damaged(f"entry {entry.name} fails its CRC check")

    def _require_readable(self, entry: ZipEntry) -> None:
        """Refuse an entry that no Java platform can read."""
        if entry.flags & ENCRYPTED:
            cause = f"entry {entry.name} is encrypted"
            raise refuse("archive", self.origin, cause, "repack it without a password")
        if entry.method not in (STORED, DEFLATED):
            method = _METHODS.get(entry.method, f"method {entry.method}")
            cause = f"entry {entry.name} is compressed with {method}, which Java cannot read"
            raise refuse("archive", self.origin, cause, _REPACK)

    def data_start(self, entry: ZipEntry) -> int:
        """Where the entry's stored bytes begin."""
        at = entry.offset
        if at + LOCAL.size > self.directory or self.data[at : at + 4] != LOCAL_MAGIC:
            raise self.damaged(f"entry {entry.name} has no local header")
        name_length, extra_length = struct.unpack_from("<HH", self.data, at + 26)
        start: int = at + LOCAL.size + name_length + extra_length
        if start + entry.packed > self.directory:
            raise self.damaged(f"entry {entry.name} runs into the central directory")
        return start

    def local_name(self, entry: ZipEntry) -> bytes:
        """The name in the entry's own header, which is all that a streaming reader sees."""
        (length,) = struct.unpack_from("<H", self.data, entry.offset + 26)
        return self.data[entry.offset + LOCAL.size : entry.offset + LOCAL.size + length]

    def unlisted_names(self) -> list[bytes]:
        """The names of entries that follow a listed one, but that the directory omits."""
        names = []
        for entry, end in self.spans():
            after = self.data_start(entry) + entry.packed
            at = self.data.find(LOCAL_MAGIC, after, min(end, after + _LONGEST_DESCRIPTOR + 4))
            if 0 <= at <= end - LOCAL.size:
                length = LOCAL.unpack_from(self.data, at)[8]
                names.append(self.data[at + LOCAL.size : at + LOCAL.size + length])
        return names

    def extra_and_comment(self, entry: ZipEntry) -> tuple[bytes, bytes]:
        """The last two parts of the entry's record in the directory."""
        name, extra, comment = CENTRAL.unpack_from(self.data, entry.record)[9:12]
        at = entry.record + CENTRAL.size + name
        return self.data[at : at + extra], self.data[at + extra : at + extra + comment]

    def spans(self) -> list[tuple[ZipEntry, int]]:
        """Entries in file order, each with where the next begins. Overlaps are refused."""
        ordered = sorted(self.entries, key=lambda entry: entry.offset)
        ends = [entry.offset for entry in ordered[1:]] + [self.directory]
        spans = list(zip(ordered, ends, strict=False))
        for entry, end in spans:
            if self.data_start(entry) + entry.packed > end:
                raise self.damaged(f"entry {entry.name} overlaps another, as in an archive bomb")
        return spans

    def damaged(self, cause: str) -> Exception:
        """The error for a fault in this archive's structure."""
        return refuse("archive", self.origin, f"damaged zip archive: {cause}", _FETCH)

    def _find_end(self) -> int:
        """Find the end record, passing over look-alikes in the comment or in trailing bytes."""
        data = self.data
        floor = max(0, len(data) - END.size - 0xFFFF)
        at = data.rfind(END_MAGIC, floor)
        while at >= 0:
            if at + END.size <= len(data):
                size, offset = struct.unpack_from("<II", data, at + 12)
                if (
                    data[max(0, at - LOCATOR64.size) : at].startswith(LOCATOR64_MAGIC)
                    or (size == offset == 0 and data.find(LOCAL_MAGIC, 0, at) < 0)
                    or (0 < size <= at and data[at - size : at - size + 4] == CENTRAL_MAGIC)
                ):
                    return at
            at = data.rfind(END_MAGIC, floor, at)
        raise refuse("archive", self.origin, *_not_a_zip(data[:512]))

    def _directory_ends_at(self, end: int, size: int) -> bool:
        """Whether the `size` bytes before `end` are a whole number of directory records."""
        if not 0 < size <= end:
            return False
        at = end - size
        while at + CENTRAL.size <= end and self.data[at : at + 4] == CENTRAL_MAGIC:
            at += CENTRAL.size + sum(CENTRAL.unpack_from(self.data, at)[9:12])
        return at == end

    def _locate_directory(self) -> int:
        """Set `directory` and `base`, and return where the directory ends."""
        _, disk, _, _, _, size, offset, _ = END.unpack_from(self.data, self.end)
        stop = self.end
        locator = self.end - LOCATOR64.size
        # The last entry's name or comment may end in bytes that look like a zip64 locator.
        has_locator = locator >= 0 and self.data[locator : locator + 4] == LOCATOR64_MAGIC
        if has_locator and not self._directory_ends_at(self.end, size):
            stop = self.data.rfind(END64_MAGIC, max(0, locator - 0xFFFF), locator)
            if stop < 0 or stop + END64.size > locator:
                raise self.damaged("its zip64 end record is missing")
            _, _, _, _, disk, _, _, _, size, offset = END64.unpack_from(self.data, stop)
            self.zip64 = True
        if disk:
            raise refuse("archive", self.origin, "this is one part of a split archive", _REPACK)
        self.directory = stop - size
        self.base = self.directory - offset
        if self.base < 0:
            raise self.damaged("bytes are missing before its central directory")
        return stop

    def _read_directory(self, stop: int) -> None:
        data, at = self.data, self.directory
        while at < stop:
            if at + CENTRAL.size > stop or data[at : at + 4] != CENTRAL_MAGIC:
                raise self.damaged("its central directory is corrupt")
            if len(self.entries) == limits.MAX_ENTRIES:
                cause = f"more than {limits.MAX_ENTRIES:,} entries, which is the limit"
                raise refuse("limit", self.origin, cause, "split the archive")
            fields = CENTRAL.unpack_from(data, at)
            extra = at + CENTRAL.size + fields[9]
            entry = ZipEntry(fields, data[at + CENTRAL.size : extra], at)
            if IN_ZIP64 in (entry.size, entry.packed, entry.offset):
                self._widen(entry, data[extra : extra + fields[10]])
            entry.offset += self.base
            self.entries.append(entry)
            at = extra + fields[10] + fields[11]
        if at != stop:
            raise self.damaged("its central directory is corrupt")

    def _widen(self, entry: ZipEntry, extra: bytes) -> None:
        """Take the sizes and offset that did not fit 32 bits from the zip64 extra field."""
        wide = split_extra(extra)[0]
        values = [entry.size, entry.packed, entry.offset]
        if len(wide) < 8 * values.count(IN_ZIP64):
            raise self.damaged(f"entry {entry.name} lacks its zip64 sizes")
        words = iter(struct.unpack_from(f"<{len(wide) // 8}Q", wide))
        entry.size, entry.packed, entry.offset = (
            next(words) if value == IN_ZIP64 else value for value in values
        )
        self.zip64 = True


def split_extra(extra: bytes) -> tuple[bytes, bytes]:
    """Separate the payload of the zip64 field from all other extra fields."""
    at = 0
    while at + 4 <= len(extra):
        tag, length = struct.unpack_from("<HH", extra, at)
        end = at + 4 + length
        if tag == ZIP64_EXTRA:
            return extra[at + 4 : end], extra[:at] + extra[end:]
        at = end
    return b"", extra


def _not_a_zip(head: bytes) -> tuple[str, str]:
    """Say what a file is instead, and what to do about it."""
    if not head:
        return "not a zip archive: the file is empty", _FETCH
    if head.startswith(LOCAL_MAGIC):
        return "truncated zip archive: its central directory is missing or corrupt", _FETCH
    for magic, what in _OTHER_FORMATS:
        if head.startswith(magic):
            return f"not a zip archive but {what}", "unpack it; the jar may be inside"
    text = head.lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if text.startswith((b"<!doctype", b"<html", b"<?xml")):
        return "not a zip archive but an HTML or XML page", "the download failed; fetch it again"
    if text.startswith(b"version https://git-lfs"):
        return "not a zip archive but a Git LFS pointer", "run `git lfs pull`"
    if b"midlet-" in text:
        return "not a zip archive but the text of a JAD or manifest", "name a JAD `*.jad`"
    return "not a zip archive, a class file or a JAD", "give a jar, a JAD, a folder or a class"
