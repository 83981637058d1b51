"""Restoring the names and lines in findings from a ProGuard or R8 mapping."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from stackproof.archive import files, limits
from stackproof.archive.attributes import decode_text
from stackproof.classfile.names import PRIMITIVE_NAMES, display, internal
from stackproof.errors import UsageError
from stackproof.report import Assumption, Descriptor, Finding, rename

# Names may hold spaces, as those of Kotlin's tests do.
_CLASS_LINE = re.compile(r"(?P<old>.*\S)\s+->\s+(?P<new>\S.*):")
_MEMBER_LINE = re.compile(
    r"(?:(?P<first>\d{1,9}):(?P<last>\d{1,9}):)?(?P<declared>\S+\s.*?)"
    r"(?:\((?P<parameters>[^()]*)\))?(?::(?P<start>\d{1,9})(?::(?P<end>\d{1,9}))?)?"
    r"\s+->\s+(?P<new>\S.*)"
)
_NO_MAPPING = "not a ProGuard mapping; give the file that -printmapping wrote"
_PRIMITIVES = {"void": "V"} | {name: letter for letter, name in PRIMITIVE_NAMES.items()}


@dataclass(frozen=True)
class _OriginalMember:
    """What one line of a mapping says that a member was."""

    #: The class that it was moved from, if it was.
    owner: str | None
    name: str
    descriptor: str
    #: The lines in the obfuscated class that this describes, and those that they were.
    lines: range
    original_lines: range


class Mapping:
    """Original names by obfuscated ones. All names are slashed."""

    def __init__(self, text: str, origin: str) -> None:
        self._classes: dict[str, str] = {}
        self._members: dict[tuple[str, str], list[re.Match[str]]] = {}
        owner = None
        for number, line in enumerate(text.replace("\x1a", "").splitlines(), 1):
            line = line.strip()
            if not line or line.startswith("#"):
                continue
            if match := _CLASS_LINE.fullmatch(line):
                owner = _slashed(match["new"])
                self._classes[owner] = _slashed(match["old"])
            elif owner is not None and (match := _MEMBER_LINE.fullmatch(line)):
                self._add_member(owner, match)
            else:
                raise UsageError(f"{origin}, line {number}: {_NO_MAPPING}")
        if owner is None:
            raise UsageError(f"{origin} is empty: {_NO_MAPPING}")
        self._originals = set(self._classes.values())

    @staticmethod
    def read(path: str) -> Mapping:
        """Parse a file, once for all the inputs of a run."""
        try:
            return _parsed(files.read(path, limits.MAX_SUITE_BYTES), path)
        except files.BadFile as error:
            raise UsageError(f"{path}: {error.message}") from None

    def class_name(self, name: str) -> str:
        return self._classes.get(name, name)

    def member_name(self, owner: str, name: str, descriptor: str) -> str:
        members = self._originals_of(owner, name, descriptor)
        return members[0].name if members else name

    def restore(self, finding: Finding) -> None:
        """Rewrite a finding's names and line. Its `file` keeps the obfuscated name."""
        owner, method = finding.class_name, finding.method
        rename(finding, self)
        if owner is None:
            return
        finding.class_name = self.class_name(owner)
        if method is None:
            return
        name, bracket, rest = method.partition("(")
        members = self._originals_of(owner, name, bracket + rest)
        if members:
            member = next(
                (each for each in members if (finding.line or -1) in each.lines), members[0]
            )
            finding.class_name, name = member.owner or finding.class_name, member.name
            finding.line = _original_line(member, finding.line)
        finding.method = name + self._descriptor(bracket + rest)

    def assumption(self, item: Assumption) -> Assumption:
        restored = replace(item)
        rename(restored, self)
        return restored

    def _add_member(self, owner: str, match: re.Match[str]) -> None:
        """Of several lines for the same code, all but the last name methods inlined into it."""
        rows = self._members.setdefault((owner, match["new"]), [])
        same_code = rows and rows[-1].group("first", "last") == match.group("first", "last")
        # Overloads that share a name and lines also follow each other. A caller has only one line.
        if same_code and match["start"] and not match["end"]:
            rows.pop()
        rows.append(match)

    def _descriptor(self, text: str) -> str:
        return display(Descriptor(internal(text)).renamed(self).text)

    def _originals_of(self, owner: str, name: str, descriptor: str) -> list[_OriginalMember]:
        """The lines on one obfuscated member. Those on a member of the same class come first."""
        wanted = self._descriptor(descriptor)
        members = [self._parse(row) for row in self._members.get((owner, name), [])]
        members.sort(key=lambda each: each.owner is not None)
        exact = [each for each in members if each.descriptor == wanted]
        # The optimiser may have changed the parameters; a lone candidate is then still right.
        alike = [each for each in members if ("(" in each.descriptor) == ("(" in wanted)]
        return exact or (alike if len({each.name for each in alike}) == 1 else [])

    def _parse(self, row: re.Match[str]) -> _OriginalMember:
        result, qualified = self._type_and_name(row["declared"])
        owner, _, name = qualified.rpartition(".")
        descriptor = _field_descriptor(result)
        if row["parameters"] is not None:
            parameters = filter(None, map(str.strip, row["parameters"].split(",")))
            descriptor = f"({''.join(map(_field_descriptor, parameters))}){descriptor}"
        lines = _lines(row["first"], row["last"])
        original = _lines(row["start"], row["end"]) or lines
        return _OriginalMember(_slashed(owner) or None, name, descriptor, lines, original)

    def _type_and_name(self, declared: str) -> tuple[str, str]:
        """The type ends at the first space, unless a longer text names a class of the mapping."""
        gaps = [gap.span() for gap in re.finditer(r"\s+", declared)]
        known = [g for g in gaps if _slashed(declared[: g[0]].rstrip("[]")) in self._originals]
        start, end = known[-1] if known else gaps[0]
        return declared[:start], declared[end:]


@lru_cache(maxsize=1)
def _parsed(data: bytes, path: str) -> Mapping:
    return Mapping(decode_text(data), path)


def _slashed(name: str) -> str:
    return name.replace(".", "/")


def _lines(first: str | None, last: str | None) -> range:
    return range(0) if first is None else range(int(first), int(last or first) + 1)


def _original_line(member: _OriginalMember, line: int | None) -> int | None:
    if line is None or line not in member.lines:
        return line
    return member.original_lines[min(line - member.lines.start, len(member.original_lines) - 1)]


def _field_descriptor(source: str) -> str:
    element = source.replace("[]", "")
    return "[" * source.count("[]") + _PRIMITIVES.get(element, f"L{_slashed(element)};")
