"""The constant pool (JVMS 4.4), read lazily and only ever appended to."""

from __future__ import annotations

from bisect import bisect_left

from stackproof.classfile.binary import put_u2, u2
from stackproof.errors import Rejected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

UTF8: Final = 1
INTEGER: Final = 3
FLOAT: Final = 4
LONG: Final = 5
DOUBLE: Final = 6
CLASS: Final = 7
STRING: Final = 8
FIELD: Final = 9
METHOD: Final = 10
INTERFACE_METHOD: Final = 11
NAME_AND_TYPE: Final = 12
METHOD_HANDLE: Final = 15
METHOD_TYPE: Final = 16
DYNAMIC: Final = 17
INVOKE_DYNAMIC: Final = 18
MODULE: Final = 19
PACKAGE: Final = 20

KIND_NAMES: Final = {
    UTF8: "Utf8",
    INTEGER: "Integer",
    FLOAT: "Float",
    LONG: "Long",
    DOUBLE: "Double",
    CLASS: "Class",
    STRING: "String",
    FIELD: "Fieldref",
    METHOD: "Methodref",
    INTERFACE_METHOD: "InterfaceMethodref",
    NAME_AND_TYPE: "NameAndType",
    METHOD_HANDLE: "MethodHandle",
    METHOD_TYPE: "MethodType",
    DYNAMIC: "Dynamic",
    INVOKE_DYNAMIC: "InvokeDynamic",
    MODULE: "Module",
    PACKAGE: "Package",
}

START: Final = 10
MAX_COUNT: Final = 65535

# The size of an entry, tag included, by tag; 0 where the tag is unknown or the size varies.
_SIZES: Final = bytes([0, 0, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3] + [0] * 235)

# One object for each small offset, which takes a quarter off the memory of a large suite.
_SHARED: Final[dict[int, int]] = {}


class Pool:
    """`offsets[i]` is where entry i's tag lies. An unusable index repeats the one before it."""

    def __init__(self, data: bytes) -> None:
        count = u2(data, START - 2)
        offsets = [0]
        at = START
        index = 1
        while index < count:
            offsets.append(at)
            tag = data[at]
            if tag == UTF8:
                at += 3 + u2(data, at + 1)
            elif _SIZES[tag] == 0:
                raise Rejected("constant-pool", f"constant {index} has the unknown tag {tag}")
            else:
                if _SIZES[tag] == 9:
                    offsets.append(at)
                    index += 1
                at += _SIZES[tag]
            index += 1
        if index != count:
            raise Rejected("constant-pool", "the constant pool does not have its declared size")
        self.data = data
        self.offsets = list(map(_SHARED.setdefault, offsets, offsets)) if at < 0x10000 else offsets
        self.count = count
        self.end = at
        self._text = ""

    def tag(self, index: int) -> int:
        """The entry's kind, or 0 if the index names no entry."""
        if 0 < index < self.count:
            at = self.offsets[index]
            if at != self.offsets[index - 1]:
                return self.data[at]
        return 0

    def indices(self, tag: int) -> list[int]:
        """Every entry of one kind."""
        return [index for index in range(1, self.count) if self.tag(index) == tag]

    def wrong_kind(self, index: int, wanted: str, rule: str = "constant-pool") -> Rejected:
        found = KIND_NAMES.get(self.tag(index), "no constant")
        message = f"constant {index}: expected {wanted}, found {found}"
        return Rejected(rule, message, expected=wanted, found=found)

    def _body(self, index: int, tag: int) -> int:
        if self.tag(index) != tag:
            raise self.wrong_kind(index, KIND_NAMES[tag])
        return self.offsets[index] + 1

    def utf8(self, index: int) -> str:
        at = self._body(index, UTF8) + 2
        if not self._text:
            self._text = self.data[: self.end].decode("latin-1")
        return self._text[at : at + u2(self.data, at - 2)]

    def class_name(self, index: int) -> str:
        return self.utf8(u2(self.data, self._body(index, CLASS)))

    def name_and_type(self, index: int) -> tuple[str, str]:
        at = self._body(index, NAME_AND_TYPE)
        return self.utf8(u2(self.data, at)), self.utf8(u2(self.data, at + 2))

    def member(self, index: int) -> tuple[str, str, str]:
        """The class, name and descriptor of a field or method reference."""
        if not FIELD <= self.tag(index) <= INTERFACE_METHOD:
            raise self.wrong_kind(index, "a field or method")
        at = self.offsets[index] + 1
        name, descriptor = self.name_and_type(u2(self.data, at + 2))
        return self.class_name(u2(self.data, at)), name, descriptor

    def dynamic(self, index: int) -> tuple[str, str]:
        """The name and descriptor of a dynamic constant or call site."""
        if not DYNAMIC <= self.tag(index) <= INVOKE_DYNAMIC:
            raise self.wrong_kind(index, "a dynamic constant")
        return self.name_and_type(u2(self.data, self.offsets[index] + 3))

    def find_utf8(self, text: str) -> int:
        """The first entry that holds this text, or 0."""
        entry = utf8_entry(text)
        at = self.data.find(entry, START, self.end)
        while at >= 0:
            index: int = bisect_left(self.offsets, at)
            if index < self.count and self.offsets[index] == at:
                return index
            at = self.data.find(entry, at + 1, self.end)
        return 0


def utf8_entry(text: str) -> bytes:
    if len(text) > 0xFFFF:
        raise Rejected("limit", "a type's name is longer than 65,535 bytes")
    return b"\x01" + len(text).to_bytes(2, "big") + text.encode("latin-1")


class PoolAppender:
    """Finds entries, and appends those that the pool lacks. Existing indices never move."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.count = pool.count
        self.added = bytearray()
        self._texts: dict[str, int] = {}
        self._classes: dict[str, int] | None = None

    def _append(self, entry: bytes) -> int:
        if self.count >= MAX_COUNT:
            raise Rejected(
                "limit",
                "the constant pool has no room for the certificate's entries",
                remedy="split the class",
            )
        self.added += entry
        self.count += 1
        return self.count - 1

    def utf8(self, text: str) -> int:
        index = self._texts.get(text, 0)
        if index == 0:
            index = self.pool.find_utf8(text) or self._append(utf8_entry(text))
            self._texts[text] = index
        return index

    def classes(self) -> dict[str, int]:
        """The first Class entry for each name, appended ones included."""
        if self._classes is None:
            self._classes = {}
            for index in self.pool.indices(CLASS):
                self._classes.setdefault(self.pool.class_name(index), index)
        return self._classes

    def class_(self, name: str) -> int:
        index = self.classes().get(name, 0)
        if index == 0:
            entry = bytearray([CLASS])
            put_u2(entry, self.utf8(name))
            index = self.classes()[name] = self._append(bytes(entry))
        return index
