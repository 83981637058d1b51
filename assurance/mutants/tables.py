"""Rewrites StackMap and sparse certificates as the StackMapTable that says the same.

HotSpot can then judge the very frames that the checker accepted. This follows docs/formats.md, and
shares no code with the producer's encoders.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator

from stackproof.classfile import constants as kinds
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.model import ClassFile
from stackproof.classfile.pool import Pool
from stackproof.passes.upgrade import raise_version

# From this version on, HotSpot does not fall back on inference when a table fails.
STRICT_VERSION = 51

_OBJECT, _UNINITIALIZED, _FULL_FRAME = 7, 8, 255


def with_version(data: bytes, major: int) -> bytes:
    return data[:4] + struct.pack(">HH", 0, major) + data[8:]


def with_tables(data: bytes) -> bytes:
    """The same old class at the strict version, with a table for each of its maps."""
    cf = ClassFile(data)
    raise_version(cf)
    cf.major = STRICT_VERSION
    for method in cf.methods:
        code = method.code()
        if code is not None:
            bodies = {each.name: each.body for each in code.attributes}
            code.attributes = []
            if "StackMap" in bodies or "Sparse1" in bodies:
                reader = (
                    _StackMap(bodies["StackMap"])
                    if "StackMap" in bodies
                    else _Sparse(bodies["Sparse1"], cf.pool)
                )
                code.attributes = [Attribute("StackMapTable", reader.table())]
            method.set_code(code)
    return cf.to_bytes()


class _StackMap:
    def __init__(self, body: bytes) -> None:
        self.stream = io.BytesIO(body)

    def table(self) -> bytes:
        """Raises ValueError or struct.error if the map is malformed."""
        count = self.value()
        out = struct.pack(">H", count)
        pc = -1
        for _ in range(count):
            previous, pc = pc, self.offset(pc)
            out += struct.pack(">BH", _FULL_FRAME, pc - previous - 1)
            for _ in ("locals", "stack"):
                items = list(self.items())
                out += struct.pack(">H", len(items)) + b"".join(items)
        if self.stream.read():
            raise ValueError("bytes follow the last frame")
        return out

    def byte(self) -> int:
        (byte,) = self.stream.read(1)
        return byte

    def value(self) -> int:
        return self.byte() << 8 | self.byte()

    def offset(self, previous: int) -> int:
        return self.value()

    def items(self) -> Iterator[bytes]:
        return (self.item() for _ in range(self.value()))

    def item(self) -> bytes:
        tag = self.byte()
        if tag == _OBJECT:
            return struct.pack(">BH", tag, self.class_constant(self.value()))
        return struct.pack(">BH", tag, self.value()) if tag == _UNINITIALIZED else bytes([tag])

    def class_constant(self, number: int) -> int:
        return number


class _Sparse(_StackMap):
    def __init__(self, body: bytes, pool: Pool) -> None:
        super().__init__(body)
        self.pool = pool

    def value(self) -> int:
        byte = self.byte()
        return byte if byte < 224 else byte - 224 + 32 * self.value()

    def offset(self, previous: int) -> int:
        return previous + 1 + self.value()

    def items(self) -> Iterator[bytes]:
        count = self.value()
        bits = int.from_bytes(bytes(self.byte() for _ in range(0, count, 8)), "little")
        return (self.item() if bits >> i & 1 else b"\0" for i in range(count))

    def class_constant(self, number: int) -> int:
        pool = self.pool
        if pool.tag(number) != kinds.NAME_AND_TYPE:
            return number
        descriptor = pool.name_and_type(number)[1]
        result = descriptor.rpartition(")")[2] if descriptor[0] == "(" else descriptor
        if result[0] not in "L[":
            raise ValueError(f"{descriptor} stands for no class")
        return self.pool.add_class(result[1:-1] if result[0] == "L" else result)
