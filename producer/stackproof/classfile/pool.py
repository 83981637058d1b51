"""The constant pool (JVMS 4.4). It is read lazily and only appended to, so no index moves."""

from __future__ import annotations

from bisect import bisect_left
from typing import Final

from stackproof.classfile.binary import Cursor, u2, u2s
from stackproof.classfile.constants import (
    CLASS,
    DOUBLE,
    DYNAMIC,
    FIELD,
    INTEGER,
    INTERFACE_METHOD,
    INVOKE_DYNAMIC,
    KIND_NAMES,
    LONG,
    METHOD_HANDLE,
    METHOD_TYPE,
    MODULE,
    NAME_AND_TYPE,
    PACKAGE,
    STRING,
    UTF8,
    Constant,
    Dynamic,
    MemberRef,
    MethodHandle,
    Number,
    Symbol,
)
from stackproof.errors import Rejected

#: Where the first entry lies in a class file.
START: Final = 10
MAX_COUNT: Final = 65535
#: How many dynamic constants one constant may be built from, repeats included.
MAX_DYNAMIC_PARTS: Final = 256

# The size of an entry, tag included, by tag; 0 where the tag is unknown or the size varies.
_SIZES: Final = bytes([0, 0, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3] + [0] * 235)
_SYMBOLS: Final = (CLASS, STRING, METHOD_TYPE, MODULE, PACKAGE)

# All pools share one object for each small offset, which saves a quarter of a large suite's memory.
_OFFSETS: Final[dict[int, int]] = {}


class Pool:
    """The constants of the class file `data`, followed by those that have been added.

    The first `read_count` indices come from the file, where entry i has its tag at `offsets[i]`.
    An unusable index repeats the offset before it. `count` includes the added entries.
    """

    def __init__(self, data: bytes, earlier: Pool | None = None) -> None:
        """The pool of an `earlier` version of the class saves reading its entries again."""
        count = u2(data, START - 2)
        self.offsets: list[int] = [0]
        self._tags: bytes = b"\0"
        at = START
        if earlier is not None and earlier.read_count <= count and earlier._begins(data):
            self.offsets, self._tags, at = earlier.offsets, earlier._tags, earlier.end
        if len(self.offsets) != count:
            at = self._read_entries(data, at, count)
        self.data = data
        self.read_count: int = count
        self.count = count
        self.end: int = at
        #: The content of the class's BootstrapMethods, which dynamic constants refer to.
        self.bootstrap_table = b""
        self._added: list[bytes] = []  # The slot after a long or double is empty.
        self._text = ""
        self._indices: dict[bytes, int] | None = None
        self._classes: dict[str, int] | None = None
        self._bootstraps: list[tuple[int, ...]] | None = None

    def _begins(self, data: bytes) -> bool:
        return data.startswith(self.data[START : self.end], START)

    def _read_entries(self, data: bytes, at: int, count: int) -> int:
        """Read on from `at` until there are `count` indices, and return where the pool ends."""
        offsets, tags = [], []
        index = len(self.offsets)
        while index < count:
            tag = data[at]
            if tag != UTF8 and _SIZES[tag] == 0:
                raise Rejected("constant-pool", f"constant {index} has the unknown tag {tag}")
            offsets.append(at)
            tags.append(tag)
            if tag in (LONG, DOUBLE):
                offsets.append(at)
                tags.append(0)
                index += 1
            at += 3 + u2(data, at + 1) if tag == UTF8 else _SIZES[tag]
            index += 1
        if index != count:
            raise Rejected("constant-pool", "the constant pool does not have its declared size")
        if at < 0x10000:
            offsets = list(map(_OFFSETS.setdefault, offsets, offsets))
        self.offsets = self.offsets + offsets
        self._tags += bytes(tags)
        return at

    def tag(self, index: int) -> int:
        """The entry's kind, or 0 if the index names no entry."""
        if 0 <= index < self.read_count:
            return self._tags[index]
        if self.read_count <= index < self.count and self._added[index - self.read_count]:
            return self._added[index - self.read_count][0]
        return 0

    def indices(self, tag: int) -> list[int]:
        """Every entry of one kind."""
        return [index for index in range(1, self.count) if self.tag(index) == tag]

    def entry(self, index: int) -> bytes:
        """The bytes of an entry that exists, from its tag on."""
        if index >= self.read_count:
            return self._added[index - self.read_count]
        at = self.offsets[index]
        return self.data[at : at + (_SIZES[self.data[at]] or 3 + u2(self.data, at + 1))]

    def _part(self, index: int, at: int) -> int:
        """The two bytes that lie `at` bytes after an entry's tag."""
        if index >= self.read_count:
            return u2(self._added[index - self.read_count], at)
        return u2(self.data, self.offsets[index] + at)

    def wrong_kind(self, index: int, wanted: str, rule: str = "constant-pool") -> Rejected:
        found = KIND_NAMES.get(self.tag(index), "no constant")
        message = f"constant {index}: expected {wanted}, found {found}"
        return Rejected(rule, message, expected=wanted, found=found)

    def _expect(self, index: int, tag: int) -> None:
        if self.tag(index) != tag:
            raise self.wrong_kind(index, KIND_NAMES[tag])

    def utf8(self, index: int) -> str:
        self._expect(index, UTF8)
        if index >= self.read_count:
            return self.entry(index)[3:].decode("latin-1")
        if not self._text:
            self._text = self.data[: self.end].decode("latin-1")
        at = self.offsets[index] + 3
        return self._text[at : at + u2(self.data, at - 2)]

    def class_name(self, index: int) -> str:
        self._expect(index, CLASS)
        return self.utf8(self._part(index, 1))

    def name_and_type(self, index: int) -> tuple[str, str]:
        self._expect(index, NAME_AND_TYPE)
        return self.utf8(self._part(index, 1)), self.utf8(self._part(index, 3))

    def member(self, index: int) -> tuple[str, str, str]:
        """The class, name and descriptor of a field or method reference."""
        if not FIELD <= self.tag(index) <= INTERFACE_METHOD:
            raise self.wrong_kind(index, "a field or method")
        name, descriptor = self.name_and_type(self._part(index, 3))
        return self.class_name(self._part(index, 1)), name, descriptor

    def dynamic(self, index: int) -> tuple[str, str]:
        """The name and descriptor of a dynamic constant or call site."""
        if not DYNAMIC <= self.tag(index) <= INVOKE_DYNAMIC:
            raise self.wrong_kind(index, "a dynamic constant")
        return self.name_and_type(self._part(index, 3))

    def constant(self, index: int) -> Constant:
        """What an entry means. Utf8 and NameAndType entries are only parts of others."""
        return self._constant(index, [])

    def _constant(self, index: int, dynamic_parts: list[int]) -> Constant:
        tag = self.tag(index)
        if tag in _SYMBOLS:
            return Symbol(tag, self.utf8(self._part(index, 1)))
        if FIELD <= tag <= INTERFACE_METHOD:
            return self._member_ref(index)
        if INTEGER <= tag <= DOUBLE:
            return Number(tag, self.entry(index)[1:])
        if tag == METHOD_HANDLE:
            return self._method_handle(index)
        if tag != DYNAMIC and tag != INVOKE_DYNAMIC:
            raise self.wrong_kind(index, "a constant that code can use", "constant-kind")
        dynamic_parts.append(index)
        if len(dynamic_parts) > MAX_DYNAMIC_PARTS:
            message = f"a dynamic constant is built from more than {MAX_DYNAMIC_PARTS} others"
            raise Rejected("limit", message)
        rows = self._bootstrap_rows()
        if self._part(index, 1) >= len(rows):
            raise Rejected("constant-pool", f"constant {index} has no row in BootstrapMethods")
        row = rows[self._part(index, 1)]
        arguments = tuple([self._constant(each, dynamic_parts) for each in row[1:]])
        name, descriptor = self.dynamic(index)
        return Dynamic(tag, name, descriptor, self._method_handle(row[0]), arguments)

    def _member_ref(self, index: int) -> MemberRef:
        owner, name, descriptor = self.member(index)
        return MemberRef(self.tag(index), owner, name, descriptor)

    def _method_handle(self, index: int) -> MethodHandle:
        self._expect(index, METHOD_HANDLE)
        return MethodHandle(self.entry(index)[1], self._member_ref(self._part(index, 2)))

    def _bootstrap_rows(self) -> list[tuple[int, ...]]:
        """Each row of BootstrapMethods, as the index of its handle and those of its arguments."""
        if self._bootstraps is None:
            cursor = Cursor(self.bootstrap_table or b"\0\0")
            rows = []
            for _ in range(cursor.u2()):
                handle = cursor.u2()
                rows.append((handle, *[cursor.u2() for _ in range(cursor.u2())]))
            self._bootstraps = rows
        return self._bootstraps

    def find_utf8(self, text: str) -> int:
        """The first entry that holds this text, or 0."""
        entry = utf8_entry(text)
        if self._indices is not None:
            return self._indices.get(entry, 0)
        at = self.data.find(entry, START, self.end)
        while at >= 0:
            index: int = bisect_left(self.offsets, at)
            if index < self.read_count and self.offsets[index] == at:
                return index
            at = self.data.find(entry, at + 1, self.end)
        return self.read_count + self._added.index(entry) if entry in self._added else 0

    def classes(self) -> dict[str, int]:
        """The first Class entry for each name."""
        if self._classes is None:
            classes: dict[str, int] = {}
            for index in self.indices(CLASS):
                classes.setdefault(self.class_name(index), index)
            self._classes = classes
        return self._classes

    def add_utf8(self, text: str) -> int:
        """The index of a text. Like each `add`, this appends an entry only if there is none."""
        return self.find_utf8(text) or self.append(utf8_entry(text))

    def add_class(self, name: str) -> int:
        classes = self.classes()
        if name not in classes:
            classes[name] = self.append(bytes([CLASS]) + u2s(self.add_utf8(name)))
        return classes[name]

    def add_name_and_type(self, name: str, descriptor: str) -> int:
        return self._add(NAME_AND_TYPE, u2s(self.add_utf8(name), self.add_utf8(descriptor)))

    def add(self, constant: Constant) -> int:
        if isinstance(constant, Number):
            return self._add(constant.tag, constant.bits)
        if isinstance(constant, Symbol):
            if constant.tag == CLASS:
                return self.add_class(constant.text)
            return self._add(constant.tag, u2s(self.add_utf8(constant.text)))
        if isinstance(constant, MethodHandle):
            return self._add(METHOD_HANDLE, bytes([constant.kind]) + u2s(self.add(constant.member)))
        pair = self.add_name_and_type(constant.name, constant.descriptor)
        if isinstance(constant, MemberRef):
            return self._add(constant.tag, u2s(self.add_class(constant.owner), pair))
        return self._add(constant.tag, u2s(self._add_bootstrap(constant), pair))

    def _add_bootstrap(self, constant: Dynamic) -> int:
        row = (self.add(constant.bootstrap), *[self.add(each) for each in constant.arguments])
        rows = self._bootstrap_rows()
        if row not in rows:
            rows.append(row)
            new = u2s(row[0], len(row) - 1, *row[1:])
            self.bootstrap_table = u2s(len(rows)) + self.bootstrap_table[2:] + new
        return rows.index(row)

    def _add(self, tag: int, content: bytes) -> int:
        if self._indices is None:
            backwards = range(self.count - 1, 0, -1)  # The first of two equal entries wins.
            self._indices = {self.entry(index): index for index in backwards if self.tag(index)}
        entry = bytes([tag]) + content
        return self._indices.get(entry, 0) or self.append(entry)

    def append(self, entry: bytes) -> int:
        """Add an entry, given as its bytes, even if the pool has an equal one."""
        slots = [entry, b""] if entry[0] in (LONG, DOUBLE) else [entry]
        if self.count + len(slots) > MAX_COUNT:
            message = "the constant pool has no room for the entries that must be added"
            raise Rejected("limit", message, remedy="split the class")
        index = self.count
        self._added += slots
        self.count += len(slots)
        if self._indices is not None:
            self._indices.setdefault(entry, index)
        return index

    def to_bytes(self) -> bytes:
        """The count and the entries, as a class file holds them."""
        return u2s(self.count) + self.data[START : self.end] + b"".join(self._added)


def utf8_entry(text: str) -> bytes:
    if len(text) > 0xFFFF:
        raise Rejected("limit", "a type's name is longer than 65,535 bytes")
    return b"\x01" + u2s(len(text)) + text.encode("latin-1")
