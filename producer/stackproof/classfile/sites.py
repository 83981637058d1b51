"""Finding every place, after the constant pool, where a class names a constant."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import layouts
from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import CODE, Attribute, read_attributes, skip_attributes
from stackproof.classfile.binary import Cursor, malformed, u2
from stackproof.classfile.code import read_code
from stackproof.classfile.instructions import offsets_of, opcode_set
from stackproof.classfile.maps import MAP_NAMES, SPARSE_MAP, MapReader, is_compact, is_oncard
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected

#: How deep annotations may nest.
MAX_NESTING: Final = 64

_NAME_A_CONSTANT: Final = opcode_set([op for op in range(256) if ops.FORMS[op] == ops.CONSTANT])


class ConstantSites:
    """`wide` and `narrow` are the offsets in `cf.data` of two-byte indices and of `ldc` operands.

    They are all there is only if `complete`: an attribute may be unknown or damaged, and sparse and
    compact certificates hold indices of varying length. `by_maps` has the constants that
    certificates of any format name.
    """

    def __init__(self, cf: ClassFile) -> None:
        self.cf = cf
        self._cursor = Cursor(cf.data)
        self._nesting = 0
        self.wide = self._cursor.sites
        self.narrow: list[int] = []
        self.by_maps: list[int] = []
        self.complete = True
        header = cf.pool.end
        self.wide += [header + 2, header + 4, *range(header + 8, cf.fields_at, 2)]
        for owner, members in ((layouts.FIELD, cf.fields), (layouts.METHOD, cf.methods)):
            for member in members:
                self.wide += [member.start + 2, member.start + 4]
                self._attributes(owner, member.start + 6)
        self._attributes(layouts.CLASS, cf.attributes_at)

    def constants(self) -> list[int]:
        """The index at each site, in the order of the file."""
        data = self.cf.data
        named = {at: u2(data, at) for at in self.wide}
        named.update({at: data[at] for at in self.narrow})
        return [named[at] for at in sorted(named) if named[at]]

    def _attributes(self, owner: str, at: int) -> None:
        """Read a counted list. An attribute that cannot be read is passed over."""
        cursor, outer_end = self._cursor, self._cursor.end
        try:
            attributes = read_attributes(cursor.data, at, self.cf.pool)
        except Rejected:
            attributes = []
            self.complete = False
        at += 2
        for attribute in attributes:
            self.wide.append(at)
            cursor.at = at + 6
            cursor.end = at = cursor.at + len(attribute.body)
            self._nesting = 0
            try:
                self._content(owner, attribute)
                cursor.finish()
            except (Rejected, IndexError):
                self.complete = False
        cursor.end = outer_end

    def _content(self, owner: str, attribute: Attribute) -> None:
        name = attribute.name
        if name in layouts.ATTRIBUTES[owner]:
            self._read_all(layouts.ATTRIBUTES[owner][name])
        elif owner == layouts.METHOD and name == CODE:
            self._code()
        elif owner == layouts.CLASS and is_oncard(attribute):
            self._cursor.u1()
        elif owner == layouts.CLASS and is_compact(attribute):
            self.complete = False
            self._map_reader(attribute).compact_entries()
        elif owner == layouts.CODE and name in MAP_NAMES:
            self.complete = self.complete and name != SPARSE_MAP
            self._map_reader(attribute).frames(name)
        else:
            raise malformed("its name is unknown")

    def _map_reader(self, attribute: Attribute) -> MapReader:
        reader = MapReader(self._cursor, self.cf.pool)
        reader.constants = self.by_maps
        self.by_maps.append(attribute.name_index)
        return reader

    def _code(self) -> None:
        cursor = self._cursor
        code = read_code(cursor.data, cursor.at, cursor.end, self.cf.pool)
        start = cursor.at + 8
        for pc in offsets_of(code.bytecode, _NAME_A_CONSTANT):
            (self.narrow if code.bytecode[pc] == ops.LDC else self.wide).append(start + pc + 1)
        handlers = start + len(code.bytecode) + 2
        rest = handlers + 8 * len(code.handlers)
        self.wide += range(handlers + 6, rest, 8)
        self._attributes(layouts.CODE, rest)
        cursor.at = cursor.end

    def _read_all(self, layout: list[str]) -> None:
        for word in layout:
            self._read(word)

    def _read(self, word: str) -> None:
        cursor = self._cursor
        if word == "c":
            cursor.constant()
        elif word in ("1", "2"):
            cursor.skip(int(word))
        elif word in layouts.PARTS:
            self._read_all(layouts.PARTS[word])
        elif word in layouts.CHOICES:
            self._choice(layouts.CHOICES[word])
        elif word == "attributes":
            start = cursor.skip(skip_attributes(cursor.data, cursor.at) - cursor.at)
            end = cursor.at
            self._attributes(layouts.COMPONENT, start)
            cursor.at = end
        elif word == "rest":
            cursor.at = cursor.end
        else:
            for _ in range(cursor.u2() if word.endswith("*") else cursor.u1()):
                self._read(word[:-1])

    def _choice(self, choices: dict[int, list[str]]) -> None:
        layout = choices.get(self._cursor.u1())
        if layout is None or self._nesting >= MAX_NESTING:
            raise malformed("it has an unknown tag, or is nested too deeply")
        self._nesting += 1
        self._read_all(layout)
        self._nesting -= 1
