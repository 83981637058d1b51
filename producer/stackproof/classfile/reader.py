"""The structure of a class file (JVMS 4.1), as offsets into its bytes."""

from __future__ import annotations

from stackproof.classfile.binary import u2, u4
from stackproof.classfile.info import ACC_STATIC, ClassInfo
from stackproof.classfile.names import display
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

MAGIC: Final = b"\xca\xfe\xba\xbe"
FIRST_VERSION: Final = 45
MAX_CODE: Final = 65535

_REBUILD: Final = "rebuild the class, or get an undamaged copy"


class Attribute:
    """An attribute, with its name's pool index and its content."""

    def __init__(self, name: str, name_index: int, body: bytes) -> None:
        self.name = name
        self.name_index = name_index
        self.body = body


class Handler:
    """A row of the exception table. `catch` is a Class constant, or 0 for any exception."""

    def __init__(self, start: int, end: int, target: int, catch: int) -> None:
        self.start = start
        self.end = end
        self.target = target
        self.catch = catch


class Code:
    """The content of a Code attribute."""

    def __init__(
        self,
        max_stack: int,
        max_locals: int,
        bytecode: bytes,
        handlers: list[Handler],
        attributes: list[Attribute],
    ) -> None:
        self.max_stack = max_stack
        self.max_locals = max_locals
        self.bytecode = bytecode
        self.handlers = handlers
        self.attributes = attributes

    def line_at(self, pc: int) -> int | None:
        """The source line of an offset, if the method has a line table."""
        best = -1
        line = None
        for attribute in self.attributes:
            if attribute.name == "LineNumberTable":
                for at in range(2, len(attribute.body) - 3, 4):
                    start = u2(attribute.body, at)
                    if best <= start <= pc:
                        best = start
                        line = u2(attribute.body, at + 2)
        return line


class Member:
    """A field or method, which lies at `start:end`; its attribute count is at `start + 6`."""

    def __init__(self, pool: Pool, start: int, end: int) -> None:
        self.pool = pool
        self.start = start
        self.end = end
        self.flags = u2(pool.data, start)

    @property
    def name(self) -> str:
        return self.pool.utf8(u2(self.pool.data, self.start + 2))

    @property
    def descriptor(self) -> str:
        return self.pool.utf8(u2(self.pool.data, self.start + 4))

    @property
    def label(self) -> str:
        """A method as findings name it."""
        return display(self.name + self.descriptor)

    @property
    def is_static(self) -> bool:
        return self.flags & ACC_STATIC != 0

    def attributes(self) -> list[Attribute]:
        return _read_attributes(self.pool, self.start + 6)

    def code_span(self) -> tuple[int, int]:
        """Where the content of the Code attribute starts and ends; (0, 0) if there is none."""
        data = self.pool.data
        at = self.start + 8
        while at < self.end:
            end = at + 6 + u4(data, at + 2)
            if self.pool.utf8(u2(data, at)) == "Code":
                return at + 6, end
            at = end
        return 0, 0

    def code(self) -> Code | None:
        """Parse the Code attribute anew."""
        start, end = self.code_span()
        if start == 0:
            return None
        try:
            return _read_code(self.pool, start, end)
        except IndexError:
            raise _bad_code_length() from None


class ClassFile:
    """A class file whose outline is known to be whole. Members are read on first use."""

    def __init__(self, data: bytes) -> None:
        if data[:4] != MAGIC[: len(data)]:
            raise Rejected(
                "bad-magic", "this is not a class file: it lacks the magic number", remedy=_REBUILD
            )
        self.data = data
        try:
            self.minor = u2(data, 4)
            self.major = u2(data, 6)
            self.pool = Pool(data)
            at = self.pool.end
            self.flags = u2(data, at)
            self.fields_at = at + 8 + 2 * u2(data, at + 6)
            self.methods_at = _skip_members(data, self.fields_at)
            self.attributes_at = _skip_members(data, self.methods_at)
            end = _skip_attributes(data, self.attributes_at)
        except IndexError:
            raise _truncated(data) from None
        if end > len(data):
            raise _truncated(data)
        if end < len(data):
            message = f"{len(data) - end} bytes follow the end of the class"
            raise Rejected("class-structure", message, remedy=_REBUILD)
        if self.major < FIRST_VERSION:
            message = f"class version {self.major} does not exist; the first is {FIRST_VERSION}"
            raise Rejected("class-version", message, remedy=_REBUILD)
        self.name = self.pool.class_name(u2(data, at + 2))
        parent = u2(data, at + 4)
        self.superclass: str | None = self.pool.class_name(parent) if parent else None
        self.interfaces: tuple[str, ...] = tuple(
            [self.pool.class_name(u2(data, item)) for item in range(at + 8, self.fields_at, 2)]
        )
        self._methods: list[Member] | None = None

    @property
    def fields(self) -> list[Member]:
        return _read_members(self.pool, self.fields_at)

    @property
    def methods(self) -> list[Member]:
        if self._methods is None:
            self._methods = _read_members(self.pool, self.methods_at)
        return self._methods

    def attributes(self) -> list[Attribute]:
        return _read_attributes(self.pool, self.attributes_at)

    def members(self) -> dict[tuple[str, str], int]:
        return {(m.name, m.descriptor): m.flags for m in self.fields + self.methods}

    def info(self) -> ClassInfo:
        return ClassInfo(self.name, self.flags, self.superclass, self.interfaces, self.members)


def _truncated(data: bytes) -> Rejected:
    message = f"the class file is truncated: it ends after {len(data)} bytes"
    return Rejected("truncated", message, remedy=_REBUILD)


def _bad_code_length() -> Rejected:
    return Rejected("attribute", "the Code attribute's length is wrong", remedy=_REBUILD)


def _skip_attributes(data: bytes, at: int) -> int:
    count = u2(data, at)
    at += 2
    for _ in range(count):
        at += 6 + u4(data, at + 2)
    return at


def _skip_members(data: bytes, at: int) -> int:
    count = u2(data, at)
    at += 2
    for _ in range(count):
        at = _skip_attributes(data, at + 6)
    return at


def _read_members(pool: Pool, at: int) -> list[Member]:
    members = []
    count = u2(pool.data, at)
    at += 2
    for _ in range(count):
        end = _skip_attributes(pool.data, at + 6)
        members.append(Member(pool, at, end))
        at = end
    return members


def _read_attributes(pool: Pool, at: int) -> list[Attribute]:
    data = pool.data
    attributes = []
    count = u2(data, at)
    at += 2
    for _ in range(count):
        end = at + 6 + u4(data, at + 2)
        index = u2(data, at)
        attributes.append(Attribute(pool.utf8(index), index, data[at + 6 : end]))
        at = end
    return attributes


def _read_code(pool: Pool, start: int, end: int) -> Code:
    data = pool.data
    length = u4(data, start + 4)
    if not 0 < length <= MAX_CODE:
        message = f"a method's code must have 1 to 65,535 bytes, not {length:,}"
        raise Rejected("attribute", message, remedy=_REBUILD)
    table = start + 8 + length
    rest = table + 2 + 8 * u2(data, table)
    if _skip_attributes(data, rest) != end:
        raise _bad_code_length()
    handlers = [
        Handler(u2(data, at), u2(data, at + 2), u2(data, at + 4), u2(data, at + 6))
        for at in range(table + 2, rest, 8)
    ]
    bytecode = data[start + 8 : table]
    return Code(
        u2(data, start), u2(data, start + 2), bytecode, handlers, _read_attributes(pool, rest)
    )
