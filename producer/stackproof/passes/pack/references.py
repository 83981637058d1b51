"""Finding every place, after the constant pool, where a class names a constant."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.choose.compact import is_compact
from stackproof.analysis.choose.formats import CODE_ATTRIBUTES
from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.instructions import length_at
from stackproof.classfile.reader import Attribute, ClassFile
from stackproof.errors import Rejected
from stackproof.passes.pack import maps
from stackproof.passes.pack.attributes import ATTRIBUTES, CHOICES, LAYOUTS
from stackproof.passes.pack.cursor import Cursor, Opaque

#: How deep annotations may nest.
MAX_NESTING: Final = 64

_NAMING: Final = (
    *(ops.LDC, ops.LDC_W, ops.LDC2_W, *range(ops.GETSTATIC, ops.NEW + 1)),
    *(ops.ANEWARRAY, ops.CHECKCAST, ops.INSTANCEOF, ops.MULTIANEWARRAY),
)
_NAMES_CONSTANT: Final = bytes([op in _NAMING for op in range(256)])


class References:
    """`wide` and `narrow` are the offsets of two-byte indices and of `ldc` operands.

    They are all there is only if `complete`: an attribute may be unknown or damaged, and sparse and
    compact certificates hold indices of varying length. `by_maps` has the constants that
    certificates of any format name.
    """

    def __init__(self, cf: ClassFile) -> None:
        self.cf = cf
        self._cursor = Cursor(cf.data, cf.pool.end, len(cf.data))
        self._nesting = 0
        self.wide = self._cursor.sites
        self.narrow: list[int] = []
        self.by_maps: list[int] = []
        self.complete = True
        self._read("class_file")

    def constants(self) -> list[int]:
        """The index at each site, in the order of the file."""
        data = self.cf.data
        named = {at: u2(data, at) for at in self.wide}
        named.update({at: data[at] for at in self.narrow})
        return [named[at] for at in sorted(named) if named[at]]

    def _read(self, word: str) -> None:
        cursor = self._cursor
        if word == "c":
            cursor.constant()
        elif word == "2":
            cursor.skip(2)
        elif word == "1":
            cursor.skip(1)
        elif word in LAYOUTS:
            self._read_all(LAYOUTS[word])
        elif word in ATTRIBUTES:
            self._attribute(word)
        elif word in CHOICES:
            self._choice(CHOICES[word])
        elif word == "instructions":
            self._instructions()
        elif word == "rest":
            cursor.at = cursor.end
        else:
            item = word[:-1]
            for _ in range(cursor.u2() if word.endswith("*") else cursor.u1()):
                self._read(item)

    def _read_all(self, layout: list[str]) -> None:
        for word in layout:
            self._read(word)

    def _choice(self, layouts: dict[int, list[str]]) -> None:
        layout = layouts.get(self._cursor.u1())
        if layout is None or self._nesting >= MAX_NESTING:
            raise Opaque
        self._nesting += 1
        self._read_all(layout)
        self._nesting -= 1

    def _attribute(self, kind: str) -> None:
        """An attribute that cannot be read is passed over."""
        cursor = self._cursor
        name_index = cursor.constant()
        start = cursor.skip(cursor.u4())
        end, outer_end = cursor.at, cursor.end
        cursor.at, cursor.end = start, end
        self._nesting = 0
        try:
            self._content(kind, name_index)
            cursor.finish()
        except (Opaque, Rejected):
            self.complete = False
        cursor.at, cursor.end = end, outer_end

    def _content(self, kind: str, name_index: int) -> None:
        name = self.cf.pool.utf8(name_index)
        layout = ATTRIBUTES[kind].get(name)
        if layout is not None:
            self._read_all(layout)
            return
        compact = kind == "class_attribute" and is_compact(Attribute(name, b""))
        if not compact and (kind != "code_attribute" or name not in CODE_ATTRIBUTES):
            raise Opaque
        reader = maps.MapReader(self._cursor)
        reader.constants = self.by_maps
        self.by_maps.append(name_index)
        if compact or name == maps.SPARSE:
            self.complete = False
        if compact:
            reader.compact_entries()
        else:
            reader.frames(name)

    def _instructions(self) -> None:
        cursor = self._cursor
        start = cursor.skip(cursor.u4())
        code = cursor.data[start : cursor.at]
        pc = 0
        end = len(code)
        while pc < end:
            op = code[pc]
            length = ops.LENGTHS[op] or length_at(code, pc)
            if pc + length > end:
                raise Opaque
            if _NAMES_CONSTANT[op]:
                (self.narrow if op == ops.LDC else self.wide).append(start + pc + 1)
            pc += length
