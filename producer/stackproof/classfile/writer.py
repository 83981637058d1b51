"""Writing a class file back, with some methods' code and the class's attributes replaced."""

from __future__ import annotations

from stackproof.classfile.binary import put_u2, put_u4
from stackproof.classfile.pool import START, PoolAppender
from stackproof.classfile.reader import Attribute, ClassFile, Code


class ClassEditor:
    """Collects changes to one class. Everything else is copied byte for byte."""

    def __init__(self, original: ClassFile) -> None:
        self.original = original
        self.pool = PoolAppender(original.pool)
        self.major = original.major
        self.minor = original.minor
        self.code: dict[int, Code] = {}  # by method index
        self.attributes: list[Attribute] | None = None  # None keeps the class's own

    def attribute(self, name: str, body: bytes) -> Attribute:
        return Attribute(name, body, self.pool.utf8(name))

    def to_bytes(self) -> bytes:
        original = self.original
        data = original.data
        out = bytearray(data[:4])
        put_u2(out, self.minor)
        put_u2(out, self.major)
        put_u2(out, self.pool.count)
        out += data[START : original.pool.end]
        out += self.pool.added
        copied = original.pool.end
        for index in sorted(self.code):
            start, end = original.methods[index].code_span()
            body = code_bytes(self.code[index])
            out += data[copied : start - 4]
            put_u4(out, len(body))
            out += body
            copied = end
        if self.attributes is None:
            out += data[copied:]
        else:
            out += data[copied : original.attributes_at]
            put_attributes(out, self.attributes)
        return bytes(out)


def put_attributes(out: bytearray, attributes: list[Attribute]) -> None:
    put_u2(out, len(attributes))
    for attribute in attributes:
        put_u2(out, attribute.name_index)
        put_u4(out, len(attribute.body))
        out += attribute.body


def code_bytes(code: Code) -> bytearray:
    """The content of a Code attribute."""
    out = bytearray()
    put_u2(out, code.max_stack)
    put_u2(out, code.max_locals)
    put_u4(out, len(code.bytecode))
    out += code.bytecode
    put_u2(out, len(code.handlers))
    for handler in code.handlers:
        put_u2(out, handler.start)
        put_u2(out, handler.end)
        put_u2(out, handler.target)
        put_u2(out, handler.catch)
    put_attributes(out, code.attributes)
    return out
