"""The `name: value` text of manifests and JADs: read leniently, edited without other change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

_MARKS = (
    (b"\xef\xbb\xbf", "utf-8"),
    (b"\xff\xfe\0\0", "utf-32-le"),
    (b"\0\0\xfe\xff", "utf-32-be"),
    (b"\xff\xfe", "utf-16-le"),
    (b"\xfe\xff", "utf-16-be"),
)
_BLANKS = b" \t\x1a\0"


@dataclass(eq=False, repr=False, slots=True)
class TextAttribute:
    """One attribute, on the lines `first` to `last` (from 0). Its name and value are trimmed."""

    name: str
    value: str
    first: int
    last: int
    #: Whether trimming took more from the value than the one space after the colon.
    padded: bool

    @property
    def wrapped(self) -> bool:
        """Whether the value continues on further lines."""
        return self.last > self.first


class Attributes:
    """The main section of a manifest, or a whole JAD, with the oddities that installers mind.

    `values` maps each name to its last value. `items` lists the attributes in order, duplicates
    included. `bom` is the byte order mark, if any, and `encoding` is `utf-8`, `latin-1` or a
    UTF-16 or UTF-32 codec. `stray_lines` numbers (from 1) the lines that hold no attribute.
    `split` tells that a manifest's attributes go on after a blank line, where a JVM stops reading.
    """

    def __init__(self, data: bytes, *, manifest: bool, separator: str = ":") -> None:
        self.data = data
        self.separator = separator
        self.bom, self._wide = _detect_encoding(data)
        body = data[len(self.bom) :]
        if self._wide:
            body = body.decode(self._wide, "replace").encode()
        self.encoding = self._wide or "utf-8"
        self._lines = body.splitlines(keepends=True)
        self.final_newline = not body or body.endswith((b"\n", b"\r"))
        self.lone_cr = body.count(b"\r") != body.count(b"\r\n")
        self.items: list[TextAttribute] = []
        self.stray_lines: list[int] = []
        self.split = False
        self._parse(manifest)
        self.values = {item.name: item.value for item in self.items}

    def get(self, name: str) -> str | None:
        """The value of `name`; failing that, of a name that differs from it only in case."""
        if name in self.values:
            return self.values[name]
        folded = name.lower()
        return next((i.value for i in reversed(self.items) if i.name.lower() == folded), None)

    def with_number(self, name: str, number: int) -> bytes:
        """The same text with `name` set to `number`; the attribute is appended if absent."""
        lines = list(self._lines)
        digits = b"%d" % number
        separator = self.separator.encode()
        items = [item for item in self.items if item.name.lower() == name.lower()]
        for item in items:
            if item.value.encode() == digits:
                continue
            head, _, old = lines[item.first].rstrip(b"\r\n").partition(separator)
            gap = old[: len(old) - len(old.lstrip(b" \t"))] if old.strip() else b" "
            last = lines[item.last]
            lines[item.first : item.last + 1] = [b""] * (item.last + 1 - item.first)
            lines[item.first] = head + separator + gap + digits + last[len(last.rstrip()) :]
        if not items:
            at = self.items[-1].last + 1 if self.items else 0
            newline = (_ending(lines[0]) if lines else b"") or b"\n"
            lead = newline if at and not _ending(lines[at - 1]) else b""
            lines.insert(at, lead + name.encode() + separator + b" " + digits + newline)
        return self.data if lines == self._lines else self._join(lines)

    def without(self, unwanted: Callable[[str], bool]) -> bytes:
        """The same text less the attributes whose name is `unwanted`."""
        gone = {n for i in self.items if unwanted(i.name) for n in range(i.first, i.last + 1)}
        return self._join([line for n, line in enumerate(self._lines) if n not in gone])

    def _join(self, lines: list[bytes]) -> bytes:
        body = b"".join(lines)
        return self.bom + (body.decode().encode(self._wide) if self._wide else body)

    def _parse(self, manifest: bool) -> None:
        lines, at, after_blank = self._lines, 0, False
        while at < len(lines):
            first = at
            parts = [lines[at].rstrip(b"\r\n")]
            at += 1
            if not parts[0].strip(_BLANKS):
                after_blank = True
                continue
            while at < len(lines) and self._continues(lines[at], manifest):
                parts.append(lines[at].rstrip(b"\r\n")[1:])
                at += 1
            name, colon, value = self._decode(b"".join(parts)).partition(self.separator)
            name = name.strip()
            if manifest and after_blank and self.items:
                if name.lower() == "name":
                    return
                self.split = True
            after_blank = after_blank and bool(self.items)
            if colon and name and not name.startswith("#"):
                trimmed = value.strip(" \t\x1a\0")
                padded = bool(trimmed) and value.removeprefix(" ") != trimmed
                self.items.append(TextAttribute(name, trimmed, first, at - 1, padded))
            else:
                self.stray_lines.append(first + 1)

    def _continues(self, line: bytes, manifest: bool) -> bool:
        """Tell a continuation from a blank line and, in a JAD, from an indented attribute."""
        if not line.startswith((b" ", b"\t")) or not line.strip() or self.separator != ":":
            return False
        name, colon, _ = line.lstrip().partition(b":")
        return manifest or not (colon and name.lower().startswith((b"midlet-", b"microedition-")))

    def _decode(self, line: bytes) -> str:
        try:
            return line.decode()
        except UnicodeDecodeError:
            self.encoding = "latin-1"
            return line.decode("latin-1")


def decode_text(data: bytes) -> str:
    """Decode a text file as editors save it: UTF-8, UTF-16, UTF-32 or Latin-1, with any BOM."""
    bom, wide = _detect_encoding(data)
    body = data[len(bom) :]
    try:
        return body.decode(wide or "utf-8", "replace" if wide else "strict")
    except UnicodeDecodeError:
        return body.decode("latin-1")


def _ending(line: bytes) -> bytes:
    return line[len(line.rstrip(b"\r\n")) :]


def _detect_encoding(data: bytes) -> tuple[bytes, str | None]:
    """The byte order mark, and the codec if the text is not in a superset of ASCII."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return mark, None if codec == "utf-8" else codec
    head = data[:8]
    if len(head) == 8 and all(head[0::2]) and not any(head[1::2]):
        return b"", "utf-16-le"
    if len(head) == 8 and all(head[1::2]) and not any(head[0::2]):
        return b"", "utf-16-be"
    return b"", None
