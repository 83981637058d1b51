"""Reading the command line of Sun's `preverify`, in the spellings of all its editions."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.archive import files, limits
from stackproof.archive.attributes import decode_text
from stackproof.errors import UsageError
from stackproof.options import SunRules

if TYPE_CHECKING:
    from collections.abc import Iterator

DEFAULT_OUTPUT = "output"

_CLDC = ("no_floats", "no_finalizers", "no_natives")
#: The fields of `SunRules` that each switch turns on.
_RULES = {
    "-nofp": ("no_floats",),
    "-nofloat": ("no_floats",),
    "-nofinalize": ("no_finalizers",),
    "-nonative": ("no_natives",),
    "-cldc": _CLDC,
    "-cldc1.0": _CLDC,
    "-xns": ("no_maps",),
    "-xni": (),
}
_SWITCHES = {
    "-verbose": "verbose",
    "-v": "verbose",
    "-verify-verbose": "verbose",
    "-help": "help",
    "-h": "help",
    "-?": "help",
    "-version": "version",
    "-strict": "strict",
    "-unsign": "unsign",
    "-no-casts": "no_casts",
    "-no-lower": "no_lower",
}
_WITH_VALUE = ("-classpath", "-cp", "-d", "-target", "-mapping", "-allow", "-platform")
_TARGETS = {"cldc1.0": "CLDC-1.0", "cldc1.1": "CLDC-1.1"}


class Arguments:
    """A parsed command line. `inputs` pairs each input with its output folder.

    An option holds for all inputs, wherever it stands. Only `-d` may change along the line: an
    input takes the last one before it, or else the first one after it.
    """

    def __init__(self, arguments: list[str]) -> None:
        self.rules = SunRules()
        self.switches: set[str] = set()
        self.values: dict[str, list[str]] = {name: [] for name in _WITH_VALUE}
        placed: list[tuple[str, int]] = []
        words = _expanded(arguments)
        for word in words:
            if word.startswith("-"):
                self._take(word, words)
            elif word:
                placed.append((word, len(self.values["-d"])))
        folders = [_unquoted(folder) for folder in self.values["-d"]] or [DEFAULT_OUTPUT]
        self.inputs = [(_unquoted(word), folders[max(seen - 1, 0)]) for word, seen in placed]
        self.rules.configuration = self._configuration()

    @property
    def classpath(self) -> list[str]:
        """The entries of `-classpath`, or else of CLASSPATH, and then the current folder."""
        paths = self.values["-classpath"] + self.values["-cp"] or [os.environ.get("CLASSPATH", "")]
        entries = [entry for path in paths for entry in files.split_class_path(_unquoted(path))]
        return [*(_unquoted(entry) for entry in entries if entry), os.curdir]

    def _take(self, word: str, words: Iterator[str]) -> None:
        name = "-" + word.lower().lstrip("-")
        if name in _RULES:
            for field in _RULES[name]:
                setattr(self.rules, field, True)
        elif name in _SWITCHES:
            self.switches.add(_SWITCHES[name])
        elif name in _WITH_VALUE:
            value = next(words, None)
            if value is None or value in _WITH_VALUE:
                raise UsageError(f"{word} needs a value; `preverify -help` shows the usage")
            self.values[name].append(value)
        else:
            raise UsageError(f"unknown option {word}; `preverify -help` shows the usage")

    def _configuration(self) -> str | None:
        if not self.values["-target"]:
            return None
        target = self.values["-target"][-1]
        known = _TARGETS.get(target.lower().replace("-", ""))
        if known is None:
            raise UsageError(f"unknown -target {target}; give CLDC1.0 or CLDC1.1")
        return known


def _expanded(arguments: list[str]) -> Iterator[str]:
    for word in arguments:
        if word.startswith("@") and not os.path.exists(word):
            data = files.read(_unquoted(word[1:]), limits.MAX_TEXT_BYTES)
            text = decode_text(data).replace("\x1a", "")
            if "\0" in text:
                raise UsageError(f"{word[1:]} is not a text file of arguments")
            for line in text.splitlines():
                yield from map(files.as_path, _split(line, word[1:]))
        else:
            yield word


def _split(line: str, file: str) -> list[str]:
    """Words part at blanks outside quotes. A backslash is itself, as Windows paths need."""
    if line.lstrip().startswith("#"):
        return []
    words: list[str] = []
    quote, in_word = "", False
    for char in line:
        if not quote and char.isspace():
            in_word = False
            continue
        starts = not in_word
        if starts:
            words.append("")
            in_word = True
        if char == quote:
            quote = ""
        elif not quote and (char == '"' or (char == "'" and starts)):
            quote = char
        else:
            words[-1] += char
    if quote:
        raise UsageError(f"{file}: the quote before {words[-1][:60]} is never closed")
    return words


def _unquoted(word: str) -> str:
    """Drop the quotes that reach us from shells that do not know them, as `cmd` with `'`."""
    quoted = word.startswith(("'", '"')) and word.find(word[0], 1) == len(word) - 1
    return word[1:-1] if quoted and not os.path.exists(word) else word
