"""The classes in `lib/modules`, the run-time image of Java 9 and later."""

from __future__ import annotations

import struct
import zlib

from stackproof.archive.files import load
from stackproof.archive.limits import MAX_CLASS_BYTES
from stackproof.errors import Rejected
from stackproof.platform.source import ClassFiles

_MAGIC = 0xCAFEDADA
_PACKED_MAGIC = 0xCAFEFAFA
_VERSION = 1
# Magic, version, flags, resources, slots, and the sizes of the locations and of the strings.
_HEADER = "7I"
# Magic, packed and plain size, the packer's name and settings, and whether it is the last.
_PACKED = "IQQIIB"
# The kinds of attribute in a location.
_MODULE, _PARENT, _BASE, _EXTENSION, _OFFSET, _PACKED_SIZE, _SIZE = range(1, 8)


class Image(ClassFiles):
    """A jimage file, in the byte order of the machine that it was made for."""

    def __init__(self, path: str) -> None:
        self.label = path
        self._data = load(path)
        self._order = ">" if self._data[:4] == _MAGIC.to_bytes(4, "big") else "<"
        self._classes: dict[str, tuple[int, int, int]] = {}
        try:
            self._read_index()
        except (struct.error, IndexError):
            raise Rejected("classpath", "the run-time image is damaged") from None

    def _read_index(self) -> None:
        header = struct.Struct(self._order + _HEADER)
        magic, version, _, _, slots, locations_size, strings_size = header.unpack_from(self._data)
        if magic != _MAGIC or version >> 16 != _VERSION:
            raise Rejected("classpath", f"it is not a run-time image of version {_VERSION}")
        locations = header.size + 8 * slots
        self._strings = locations + locations_size
        resources = self._strings + strings_size
        for offset in struct.unpack_from(
            f"{self._order}{slots}I", self._data, locations - 4 * slots
        ):
            values = self._location(locations + offset)
            package = self._string(values[_PARENT])
            if self._string(values[_EXTENSION]) == "class" and package and "-" not in package:
                name = f"{package}/{self._string(values[_BASE])}"
                start = resources + values[_OFFSET]
                self._classes[name] = (start, values[_PACKED_SIZE], values[_SIZE])

    def _location(self, at: int) -> list[int]:
        """Each attribute is a byte of kind and length, and then a big-endian number."""
        values = [0] * 32
        while kind := self._data[at] >> 3:
            end = at + 2 + (self._data[at] & 7)
            values[kind] = int.from_bytes(self._data[at + 1 : end], "big")
            at = end
        return values

    def _string(self, offset: int) -> str:
        at = self._strings + offset
        return self._data[at : self._data.find(b"\0", at)].decode("latin-1")

    def read(self, name: str) -> bytes | None:
        if name not in self._classes:
            return None
        start, packed_size, size = self._classes[name]
        data = self._data[start : start + min(packed_size or size, MAX_CLASS_BYTES)]
        return self._unpack(data) if packed_size else data

    def _unpack(self, data: bytes) -> bytes:
        header = struct.Struct(self._order + _PACKED)
        try:
            magic, _, _, packer, _, _ = header.unpack_from(data)
            if magic == _PACKED_MAGIC and self._string(packer) == "zip":
                return zlib.decompressobj().decompress(data[header.size :], MAX_CLASS_BYTES)
        except (struct.error, zlib.error):
            raise Rejected("classpath", "the run-time image is damaged") from None
        message = "the run-time image shares strings (jlink --compress=1), which is not supported"
        raise Rejected("classpath", message)

    def names(self) -> list[str]:
        return list(self._classes)
