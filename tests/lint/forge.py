"""Small classes with explicit stack maps, which `support.asm` leaves to the producer.

Code is instructions parted by commas. `L:` is a label; `frame LOCALS | STACK` is a StackMap entry,
whose types are class names, `top`, `int`, `long`, `null`, `this` or `@LABEL`; `catch A B C` covers
A to B with the handler C. A member is written `Owner.name:descriptor`.
"""

from __future__ import annotations

import io
import re
import struct
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from stackproof.classfile import opcodes as ops

PUBLIC, PRIVATE, STATIC, FINAL, NATIVE, ABSTRACT = 0x1, 0x2, 0x8, 0x10, 0x100, 0x400
INTERFACE = 0x601
OBJECT = "java/lang/Object"
_TAGS = {"top": 0, "int": 1, "long": 4, "null": 5, "this": 6}


def _u2(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}H", *numbers)


def _table(rows: Sequence[bytes]) -> bytes:
    return _u2(len(rows)) + b"".join(rows)


class Constants:
    def __init__(self):
        self.entries = {}

    def add(self, entry):
        return self.entries.setdefault(entry, len(self.entries) + 1)

    def utf8(self, text):
        return self.add(b"\1" + _u2(len(text.encode())) + text.encode())

    def class_(self, name):
        return self.add(b"\7" + _u2(self.utf8(name)))

    def member(self, tag, text):
        owner, name, descriptor = re.fullmatch(r"([^.]+)\.([^:(]+):?(.+)", text).groups()
        pair = self.add(b"\x0c" + _u2(self.utf8(name), self.utf8(descriptor)))
        return self.add(bytes([tag]) + _u2(self.class_(owner), pair))

    def literal(self, text):
        if text.startswith('"'):
            return self.add(b"\x08" + _u2(self.utf8(text[1:-1])))
        return self.add(b"\3" + struct.pack(">i", int(text)))

    def attribute(self, name, body):
        return _u2(self.utf8(name)) + struct.pack(">I", len(body)) + body


class Class:
    def __init__(
        self,
        name: str = "A",
        parent: str | None = OBJECT,
        *interfaces: str,
        version: int = 47,
        flags: int = PUBLIC,
    ) -> None:
        self.name = name
        self._version = version
        self.pool = Constants()
        self._head = _u2(flags, self.pool.class_(name), self.pool.class_(parent) if parent else 0)
        self._head += _table([_u2(self.pool.class_(each)) for each in interfaces])
        self._fields: list[bytes] = []
        self._methods: list[bytes] = []

    def _member(self, op: int, text: str) -> int:
        return self.pool.member(
            9 if op <= ops.PUTFIELD else 11 if op > ops.INVOKESTATIC else 10, text
        )

    def field(self, name: str, descriptor: str, flags: int = PUBLIC) -> Class:
        self._fields.append(_u2(flags, self.pool.utf8(name), self.pool.utf8(descriptor), 0))
        return self

    def method(
        self, signature: str, code: str | None, flags: int = PUBLIC, sizes: tuple[int, int] = (8, 8)
    ) -> Class:
        """`sizes` are max_stack and max_locals."""
        name, _, descriptor = signature.partition("(")
        body = [] if code is None else [self.pool.attribute("Code", _u2(*sizes) + self._code(code))]
        head = _u2(flags, self.pool.utf8(name), self.pool.utf8("(" + descriptor))
        self._methods.append(head + _table(body))
        return self

    def run(self, code: str, parameters: str = "", sizes: tuple[int, int] = (8, 8)) -> Class:
        """Add a static method."""
        return self.method(f"run({parameters})V", code, PUBLIC | STATIC, sizes)

    def _code(self, text: str) -> bytes:
        labels: dict[str, int] = {}
        for _ in range(2):  # The first pass places the labels.
            code, frames, handlers = bytearray(), [], []
            for word, *operands in map(str.split, text.replace(": ", ":, ").split(",")):
                if word.endswith(":"):
                    labels[word[:-1]] = len(code)
                elif word == "frame":
                    parts = " ".join(operands).split("|")
                    slots = [_table([self._type(t, labels) for t in p.split()]) for p in parts]
                    frames.append(_u2(len(code)) + b"".join(slots))
                elif word == "catch":
                    handlers.append(_u2(*(labels.get(each, 0) for each in operands), 0))
                else:
                    code += self._instruction(ops.NAMES.index(word), operands, len(code), labels)
        maps = [self.pool.attribute("StackMap", _table(frames))] if frames else []
        return struct.pack(">I", len(code)) + code + _table(handlers) + _table(maps)

    def _type(self, word: str, labels: dict[str, int]) -> bytes:
        if word.startswith("@"):
            return b"\10" + _u2(labels.get(word[1:], 0))
        return bytes([_TAGS[word]]) if word in _TAGS else b"\7" + _u2(self.pool.class_(word))

    def _instruction(self, op: int, words: list[str], pc: int, labels: dict[str, int]) -> bytes:
        if not words or words[0].isdigit():
            return bytes([op, *map(int, words)])
        if ops.GETSTATIC <= op <= ops.INVOKEINTERFACE:
            return bytes([op]) + _u2(self._member(op, words[0])) + bytes(map(int, words[1:]))
        if op == ops.LOOKUPSWITCH:
            return bytes([op]) + bytes(3 - pc % 4) + struct.pack(">ii", labels[words[0]] - pc, 0)
        if ops.is_conditional(op) or op in (ops.GOTO, ops.JSR):
            return struct.pack(">Bh", op, labels.get(words[0], pc) - pc)
        index = self.pool.class_(words[0])
        return bytes([op, index]) if op == ops.LDC else bytes([op]) + _u2(index)

    def __bytes__(self) -> bytes:
        start = b"\xca\xfe\xba\xbe" + _u2(0, self._version, len(self.pool.entries) + 1)
        members = _table(self._fields) + _table(self._methods)
        return start + b"".join(self.pool.entries) + self._head + members + _u2(0)


def jar(*classes: Class, files: Mapping[str, str | bytes] | None = None) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in (files or {}).items():
            archive.writestr(name, data)
        for each in classes:
            archive.writestr(f"{each.name}.class", bytes(each))
    return out.getvalue()


def write(path: Path, data: bytes) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return str(path)


def text_of(attributes: Mapping[str, object]) -> str:
    """A manifest or JAD. An attribute that is None is left out."""
    return "".join(f"{name}: {value}\n" for name, value in attributes.items() if value is not None)
