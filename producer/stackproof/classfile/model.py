"""A class file (JVMS 4.1) that can be read, changed and written.

Only the outline is parsed at first. Members, attributes and code are decoded when they are asked
for, and whatever has not been changed is written back byte for byte.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import assemble
from stackproof.classfile.attributes import (
    BOOTSTRAP_METHODS,
    CODE,
    Attribute,
    find_attribute,
    put_attributes,
    read_attributes,
    skip_attributes,
)
from stackproof.classfile.binary import put_u2, u2, u2s, u4
from stackproof.classfile.body import Body, disassemble, read_instructions
from stackproof.classfile.code import Code, read_code
from stackproof.classfile.constants import CLASS, UTF8, Constant
from stackproof.classfile.info import ACC_PUBLIC, ACC_STATIC, ACC_SUPER, ClassInfo
from stackproof.classfile.instructions import Instruction
from stackproof.classfile.names import OBJECT, display, slot_count, split_method_descriptor
from stackproof.classfile.pool import Pool, utf8_entry
from stackproof.errors import REBUILD, Rejected

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

MAGIC: Final = b"\xca\xfe\xba\xbe"
FIRST_VERSION: Final = 45
#: The first version that may have dynamic constants.
_JAVA_7: Final = 51


class Member:
    """What fields and methods share. One that was read lies at `start:end` in its class's bytes."""

    def __init__(self, pool: Pool, start: int, end: int) -> None:
        self.pool = pool
        self.start = start
        self.end = end
        self.flags = u2(pool.data, start) if start else 0
        self.name_index = u2(pool.data, start + 2) if start else 0
        self.descriptor_index = u2(pool.data, start + 4) if start else 0
        self._attributes: list[Attribute] | None = None if start else []

    @property
    def name(self) -> str:
        return self.pool.utf8(self.name_index)

    @name.setter
    def name(self, name: str) -> None:
        self.name_index = self.pool.add_utf8(name)

    @property
    def descriptor(self) -> str:
        return self.pool.utf8(self.descriptor_index)

    @descriptor.setter
    def descriptor(self, descriptor: str) -> None:
        self.descriptor_index = self.pool.add_utf8(descriptor)

    @property
    def is_static(self) -> bool:
        return self.flags & ACC_STATIC != 0

    @property
    def attributes(self) -> list[Attribute]:
        """The list itself, which may be changed. A method's Code is changed through the method."""
        if self._attributes is None:
            self._attributes = read_attributes(self.pool.data, self.start + 6, self.pool)
        return self._attributes

    @attributes.setter
    def attributes(self, attributes: list[Attribute]) -> None:
        self._attributes = attributes

    def write(self, out: bytearray) -> None:
        put_u2(out, self.flags)
        put_u2(out, self.name_index)
        put_u2(out, self.descriptor_index)
        if self._attributes is None:
            out += self.pool.data[self.start + 6 : self.end]
        else:
            put_attributes(out, self._attributes, self.pool)


class Field(Member):
    @property
    def constant_value(self) -> Constant | None:
        attribute = find_attribute(self.attributes, "ConstantValue")
        if attribute is None or len(attribute.body) != 2:
            return None
        return self.pool.constant(u2(attribute.body, 0))


class Method(Member):
    """`origins` is that of the method's `Code`: None until its instructions have moved."""

    def __init__(self, pool: Pool, start: int, end: int) -> None:
        super().__init__(pool, start, end)
        self.origins: list[int] | None = None
        self._body: Body | None = None
        self._parsed: Code | None = None

    @property
    def label(self) -> str:
        """The method as findings name it."""
        return display(self.name + self.descriptor)

    @property
    def argument_slots(self) -> int:
        """How many locals the arguments take, `this` included."""
        return slot_count(split_method_descriptor(self.descriptor)[0]) + int(not self.is_static)

    def code_span(self) -> tuple[int, int]:
        """Where the content of the Code attribute lay when it was read; (0, 0) if there is none."""
        data = self.pool.data
        at = self.start + 8
        while at < self.end:
            end = at + 6 + u4(data, at + 2)
            if self.pool.utf8(u2(data, at)) == CODE:
                return at + 6, end
            at = end
        return 0, 0

    def code(self) -> Code | None:
        """The code as it is now, parsed anew. A change to the result counts after `set_code`."""
        self._save_body()
        data = self.pool.data
        if self._attributes is None:
            start, end = self.code_span()
        else:
            attribute = find_attribute(self._attributes, CODE)
            if attribute is None:
                return None
            data, start, end = attribute.body, 0, len(attribute.body)
        if data is self.pool.data and start == 0:
            return None
        code = read_code(data, start, end, self.pool)
        code.origins = self.origins
        return code

    def code_to_read(self) -> Code | None:
        """As `code`, but parsed only once for all who promise not to change it."""
        if self._parsed is None or self._body is not None:
            self._parsed = self.code()
        return self._parsed

    def instructions(self) -> list[Instruction]:
        """The instructions, without labels, for a pass that looks before it decides to `edit`."""
        if self._body is not None:
            return [each for each in self._body.instructions if each.op != ops.LABEL]
        code = self.code()
        return [] if code is None else read_instructions(code, self.pool)

    def edit(self) -> Body:
        """The method's body, the same one at each call. Changes to it are changes to the method.

        Its sizes are computed when it is written. A method without code gets an empty body.
        """
        if self._body is None:
            code = self.code()
            body = Body(max_locals=self.argument_slots)
            self._body = body if code is None else disassemble(code, self.pool)
        return self._body

    def set_body(self, body: Body) -> None:
        """Give the method a body, which may come from a method of any class."""
        body.max_locals = max(body.max_locals, self.argument_slots)
        self._body = body

    def set_code(self, code: Code | None) -> None:
        """Give the method exactly this code, or with None take its code away."""
        self._body = self._parsed = None
        if code is None:
            self.attributes = [each for each in self.attributes if each.name != CODE]
        else:
            self._store(code)

    def _store(self, code: Code) -> None:
        attribute = find_attribute(self.attributes, CODE)
        if attribute is None:
            attribute = Attribute(CODE, b"")
            self.attributes.insert(0, attribute)
        attribute.body = code.to_bytes(self.pool)
        self.origins = code.origins

    def _save_body(self) -> None:
        body = self._body
        if body is not None:
            body.max_locals = max(body.max_locals, self.argument_slots)
            body.compute_sizes()
            self._store(assemble(body, self.pool))

    def write(self, out: bytearray) -> None:
        self._save_body()
        super().write(out)


class ClassFile:
    """A class whose outline is known to be whole. `new_class` makes an empty one.

    The version, `flags`, the names and the lists may all be changed. `data` and the offsets whose
    names end in `_at` describe the bytes that were read; `to_bytes` gives the class as it is now.
    """

    def __init__(self, data: bytes, earlier: Pool | None = None) -> None:
        if data[:4] != MAGIC[: len(data)]:
            message = "this is not a class file: it lacks the magic number"
            raise Rejected("bad-magic", message, remedy=REBUILD)
        self.data = data
        try:
            self.minor = u2(data, 4)
            self.major = u2(data, 6)
            self.pool = Pool(data, earlier)
            at = self.pool.end
            self.flags = u2(data, at)
            self.fields_at = at + 8 + 2 * u2(data, at + 6)
            self.methods_at = _skip_members(data, self.fields_at)
            self.attributes_at = _skip_members(data, self.methods_at)
            end = skip_attributes(data, self.attributes_at)
        except IndexError:
            end = len(data) + 1
        _check_end(data, end)
        if self.major < FIRST_VERSION:
            message = f"class version {self.major} does not exist; the first is {FIRST_VERSION}"
            raise Rejected("class-version", message, remedy=REBUILD)
        self.name = self.pool.class_name(u2(data, at + 2))
        parent = u2(data, at + 4)
        self.superclass: str | None = self.pool.class_name(parent) if parent else None
        self.interfaces: tuple[str, ...] = tuple(
            [self.pool.class_name(u2(data, item)) for item in range(at + 8, self.fields_at, 2)]
        )
        self._fields: list[Field] | None = None
        self._methods: list[Method] | None = None
        self._attributes: list[Attribute] | None = None
        if self.major >= _JAVA_7:
            self.pool.bootstrap_table = self._read_bootstrap_table()
        self._bootstrap_size = len(self.pool.bootstrap_table)

    def _read_bootstrap_table(self) -> bytes:
        data, at = self.data, self.attributes_at + 2
        name = utf8_entry(BOOTSTRAP_METHODS)
        while at < len(data):
            index, end = u2(data, at), at + 6 + u4(data, at + 2)
            if self.pool.tag(index) == UTF8 and self.pool.entry(index) == name:
                return data[at + 6 : end]
            at = end
        return b""

    @property
    def fields(self) -> list[Field]:
        if self._fields is None:
            spans = _member_spans(self.data, self.fields_at)
            self._fields = [Field(self.pool, start, end) for start, end in spans]
        return self._fields

    @fields.setter
    def fields(self, fields: list[Field]) -> None:
        self._fields = fields

    @property
    def methods(self) -> list[Method]:
        if self._methods is None:
            spans = _member_spans(self.data, self.methods_at)
            self._methods = [Method(self.pool, start, end) for start, end in spans]
        return self._methods

    @methods.setter
    def methods(self, methods: list[Method]) -> None:
        self._methods = methods

    @property
    def attributes(self) -> list[Attribute]:
        if self._attributes is None:
            self._attributes = read_attributes(self.data, self.attributes_at, self.pool)
        return self._attributes

    @attributes.setter
    def attributes(self, attributes: list[Attribute]) -> None:
        self._attributes = attributes

    @property
    def source_file(self) -> str | None:
        attribute = find_attribute(self.attributes, "SourceFile")
        if attribute is None or len(attribute.body) != 2:
            return None
        return self.pool.utf8(u2(attribute.body, 0))

    def field(self, name: str, descriptor: str) -> Field | None:
        found = [m for m in self.fields if m.name == name and m.descriptor == descriptor]
        return found[0] if found else None

    def method(self, name: str, descriptor: str) -> Method | None:
        found = [m for m in self.methods if m.name == name and m.descriptor == descriptor]
        return found[0] if found else None

    def add_field(
        self, flags: int, name: str, descriptor: str, value: Constant | None = None
    ) -> Field:
        field = Field(self.pool, 0, 0)
        field.flags, field.name, field.descriptor = flags, name, descriptor
        if value is not None:
            field.attributes.append(Attribute("ConstantValue", u2s(self.pool.add(value))))
        self.fields.append(field)
        return field

    def add_method(
        self, flags: int, name: str, descriptor: str, code: Iterable[Instruction] | None = None
    ) -> Method:
        method = Method(self.pool, 0, 0)
        method.flags, method.name, method.descriptor = flags, name, descriptor
        if code is not None:
            method.set_body(Body(code))
        self.methods.append(method)
        return method

    def members(self) -> dict[tuple[str, str], int]:
        """The flags of each field and method, by name and descriptor."""
        members: list[Member] = [*self.fields, *self.methods]
        return {(each.name, each.descriptor): each.flags for each in members}

    def info(self) -> ClassInfo:
        return ClassInfo(self.name, self.flags, self.superclass, self.interfaces, self.members)

    def to_bytes(self) -> bytes:
        """The class as it is now. A limit of the format that it has outgrown raises Rejected."""
        data, header = self.data, self.pool.end
        out = bytearray()  # What follows the pool comes first, since writing it may add constants.
        put_u2(out, self.flags)
        self._put_class(out, self.name, header + 2)
        self._put_class(out, self.superclass, header + 4)
        put_u2(out, len(self.interfaces))
        for number, name in enumerate(self.interfaces):
            self._put_class(out, name, header + 8 + 2 * number)
        _put_members(out, self._fields, data[self.fields_at : self.methods_at])
        _put_members(out, self._methods, data[self.methods_at : self.attributes_at])
        table = self.pool.bootstrap_table
        if len(table) > self._bootstrap_size:
            others = [each for each in self.attributes if each.name != BOOTSTRAP_METHODS]
            self.attributes = [*others, Attribute(BOOTSTRAP_METHODS, table)]
            self._bootstrap_size = len(table)
        if self._attributes is None:
            out += data[self.attributes_at :]
        else:
            put_attributes(out, self._attributes, self.pool)
        return MAGIC + u2s(self.minor, self.major) + self.pool.to_bytes() + bytes(out)

    def _put_class(self, out: bytearray, name: str | None, read_at: int) -> None:
        """Write the index that was read at this place if it still serves, since two may."""
        index = u2(self.data, read_at) if read_at < self.fields_at else 0
        if self.pool.tag(index) != CLASS or self.pool.class_name(index) != name:
            index = 0 if name is None else self.pool.add_class(name)
        put_u2(out, index)

    def origins(self) -> dict[int, list[int]]:
        """The origins of each method whose code has moved, by its index."""
        methods = enumerate(self._methods or [])
        return {index: method.origins for index, method in methods if method.origins is not None}

    def copy(
        self, data: bytes | None = None, origins: dict[int, list[int]] | None = None
    ) -> ClassFile:
        """The class written and read again, with its methods' origins.

        With `data`, that version of it is read instead. `origins` are for code that it moved.
        """
        made = ClassFile(data or self.to_bytes(), self.pool)
        made.set_origins(self.origins() | (origins or {}))
        return made

    def set_origins(self, origins: dict[int, list[int]]) -> None:
        for index, offsets in origins.items():
            self.methods[index].origins = offsets


def new_class(
    name: str,
    superclass: str | None = OBJECT,
    interfaces: Iterable[str] = (),
    flags: int = ACC_PUBLIC | ACC_SUPER,
    major: int = 46,
) -> ClassFile:
    """A class with no members."""
    pool = Pool(MAGIC + u2s(0, major, 1))
    header = [flags, pool.add_class(name), 0 if superclass is None else pool.add_class(superclass)]
    listed = [pool.add_class(each) for each in interfaces]
    rest = u2s(*header, len(listed), *listed, 0, 0, 0)
    return ClassFile(MAGIC + u2s(0, major) + pool.to_bytes() + rest)


def _check_end(data: bytes, end: int) -> None:
    if end > len(data):
        message = f"the class file is truncated: it ends after {len(data)} bytes"
        raise Rejected("truncated", message, remedy=REBUILD)
    if end < len(data):
        message = f"{len(data) - end} bytes follow the end of the class"
        raise Rejected("class-structure", message, remedy=REBUILD)


def _skip_members(data: bytes, at: int) -> int:
    count = u2(data, at)
    at += 2
    for _ in range(count):
        at = skip_attributes(data, at + 6)
    return at


def _member_spans(data: bytes, at: int) -> list[tuple[int, int]]:
    spans = []
    count = u2(data, at)
    at += 2
    for _ in range(count):
        end = skip_attributes(data, at + 6)
        spans.append((at, end))
        at = end
    return spans


def _put_members(out: bytearray, members: Sequence[Member] | None, as_read: bytes) -> None:
    if members is None:
        out += as_read
        return
    if len(members) > 0xFFFF:
        message = "the class would have more than 65,535 fields or methods"
        raise Rejected("limit", message, remedy="split the class")
    put_u2(out, len(members))
    for member in members:
        member.write(out)
