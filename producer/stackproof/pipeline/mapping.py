"""Restoring the names in findings from a ProGuard or R8 mapping."""

from __future__ import annotations

import re

from stackproof.archive import files, limits
from stackproof.archive.attributes import decode_text
from stackproof.classfile.names import PRIMITIVE_NAMES
from stackproof.errors import UsageError
from stackproof.report import Assumption, Finding

_CLASS_LINE = re.compile(r"(\S+)\s+->\s+(\S+):")
_MEMBER_LINE = re.compile(
    r"(?:(?P<first>\d{1,9}):(?P<last>\d{1,9}):)?(?P<type>\S+)\s+(?P<name>[^\s(]+)"
    r"(?:\((?P<parameters>[^)]*)\))?(?::(?P<start>\d{1,9})(?::(?P<end>\d{1,9}))?)?"
    r"\s+->\s+(?P<new>\S+)"
)
_NO_MAPPING = "not a ProGuard mapping; give the file that -printmapping wrote"
_NAME = re.compile(r"[\w$/]+")
_IN_DESCRIPTOR = re.compile(r"L([^;]+);")
_REFERENCE = re.compile(r"([\w$/]+)\.([\w$<>]+)(\(\S+)?")
#: Obfuscated names such as `a` and `in` are words too, so in prose they count only after these.
_LEAD_INS = ("expected ", "found ", "assumed: ", "absent: ", "subtype of ", "& ")
_PRIMITIVES = {"void": "V"} | {name: letter for letter, name in PRIMITIVE_NAMES.items()}


class Mapping:
    """Original names by obfuscated ones."""

    def __init__(self, text: str, origin: str) -> None:
        self._classes: dict[str, str] = {}
        self._members: dict[tuple[str, str], list[re.Match[str]]] = {}
        owner = None
        for number, line in enumerate(map(str.strip, text.splitlines()), 1):
            if not line.strip("\x1a") or line.startswith("#"):
                continue
            if match := _CLASS_LINE.fullmatch(line):
                original, owner = (name.replace(".", "/") for name in match.groups())
                self._classes[owner] = original
            elif owner is not None and (match := _MEMBER_LINE.fullmatch(line)):
                self._members.setdefault((owner, match["new"]), []).append(match)
            else:
                raise UsageError(f"{origin}, line {number}: {_NO_MAPPING}")
        if owner is None:
            raise UsageError(f"{origin} is empty: {_NO_MAPPING}")

    @classmethod
    def read(cls, path: str) -> Mapping:
        try:
            return cls(decode_text(files.read(path, limits.MAX_SUITE_BYTES)), path)
        except files.BadFile as error:
            raise UsageError(f"{path}: {error.message}") from None

    def restore(self, finding: Finding) -> None:
        """Rewrite a finding's names and line. Its `file` keeps the obfuscated name."""
        owner = finding.class_name
        if owner is not None:
            finding.class_name = self._classes.get(owner, owner)
            if finding.method is not None:
                name, bracket, rest = finding.method.partition("(")
                finding.line = self._line(owner, name, bracket + rest, finding.line)
                finding.method = self._member(owner, name, bracket + rest)
        finding.message = _NAME.sub(self._in_prose, finding.message)
        finding.expected = finding.expected and self._type(finding.expected)
        finding.found = finding.found and self._type(finding.found)
        if finding.instruction is not None:
            opcode, space, operand = finding.instruction.partition(" ")
            finding.instruction = opcode + space + self._operand(operand)

    def assumption(self, item: Assumption) -> Assumption:
        return Assumption(self._type(item.subtype), self._type(item.supertype))

    def _type(self, text: str) -> str:
        if text.startswith(("a ", "an ")) and " & " not in text:
            return text  # A description, such as "an array".
        return _NAME.sub(lambda match: self._classes.get(match[0], match[0]), text)

    def _descriptor(self, text: str) -> str:
        return _IN_DESCRIPTOR.sub(lambda m: f"L{self._classes.get(m[1], m[1])};", text)

    def _in_prose(self, match: re.Match[str]) -> str:
        word, before, after = match[0], match.string[: match.start()], match.string[match.end() :]
        is_article = word in ("a", "an") and re.match(r" (?!is |&)", after)
        is_name = "/" in word or (before.endswith(_LEAD_INS) and not is_article)
        return self._classes.get(word, word) if is_name else word

    def _operand(self, text: str) -> str:
        match = _REFERENCE.match(text)
        if match is None:
            return self._classes.get(text) or self._descriptor(text)
        owner, name, rest = match[1], match[2], text[match.end(2) :]
        return f"{self._classes.get(owner, owner)}.{self._member(owner, name, rest)}"

    def _member(self, owner: str, name: str, descriptor: str) -> str:
        """The original name and descriptor. Code inlined from elsewhere is listed first."""
        rows = self._rows(owner, name, descriptor)
        return (rows[-1]["name"] if rows else name) + self._descriptor(descriptor)

    def _rows(self, owner: str, name: str, descriptor: str) -> list[re.Match[str]]:
        wanted = self._descriptor(descriptor).lstrip(": ")
        rows = self._members.get((owner, name), [])
        rows = [row for row in rows if "." not in row["name"]]
        exact = [row for row in rows if _descriptor_of(row) == wanted]
        # The optimiser may have changed the parameters; a lone candidate is then still right.
        alike = [row for row in rows if (row["parameters"] is None) != wanted.startswith("(")]
        return exact or (alike if len({row["name"] for row in alike}) == 1 else [])

    def _line(self, owner: str, name: str, descriptor: str, line: int | None) -> int | None:
        for row in reversed(self._rows(owner, name, descriptor)):
            if line and row["first"] and row["start"]:
                first, start = int(row["first"]), int(row["start"])
                if first <= line <= int(row["last"]):
                    return min(start + line - first, int(row["end"] or start))
        return line


def _descriptor_of(row: re.Match[str]) -> str:
    result = _field_descriptor(row["type"])
    if row["parameters"] is None:
        return result
    parameters = filter(None, row["parameters"].replace(" ", "").split(","))
    return f"({''.join(map(_field_descriptor, parameters))}){result}"


def _field_descriptor(source: str) -> str:
    element = source.replace("[]", "")
    return "[" * source.count("[]") + _PRIMITIVES.get(element, f"L{element.replace('.', '/')};")
