"""Puts the contracts into a copy of the checker, whose own source has none.

A file in contracts/ is a series of blocks. Each starts with `== KIND FUNCTION...`:

    prove      the contract that follows is proved of each function
    assume     it is taken on trust
    inline     there is none: the function's body is proved wherever a proved function calls it

Within a block, `-- loop N...` starts the annotation of the function's Nth loop.
"""

from __future__ import annotations

import ast
import re
from pathlib import Path

from assurance.finding import Finding

CONTRACTS = Path(__file__).with_name("contracts")
INVARIANTS = Path(__file__).with_name("invariants.h")

_LOOP = re.compile(r"^ +(for|while|do) ", re.MULTILINE)


def annotate(sources: Path) -> dict[str, list[str]]:
    """Rewrites the copy. Gives the functions of each kind of block."""
    files = {path: path.read_text() for path in sorted(sources.glob("*.[ch]"))}
    kinds: dict[str, list[str]] = {"prove": [], "assume": [], "inline": []}
    for layer in sorted(CONTRACTS.glob("*.acsl")):
        for block in layer.read_text().split("\n== ")[1:]:
            heading, _, body = block.partition("\n")
            kind, *functions = heading.split()
            kinds[kind] += functions
            for function in functions:
                _insert(files, function, *body.split("-- loop "))
    unit = sources / "stackproof.c"
    files[unit] = INVARIANTS.read_text() + files[unit]
    for path, text in files.items():
        path.write_text(_with_opaque_texts(text))
    return kinds


def _with_opaque_texts(source: str) -> str:
    for literal in re.findall(r'\bTEXT\(("[^"]*")\)', source):
        text = ast.literal_eval(f"b{literal}") + b"\0"
        if int.from_bytes(text[:2], "big") > len(text) - 2:
            raise Finding(f"the text {literal} is shorter than it says")
    return re.sub(r"(?m)^(#define TEXT\(literal\)).*", r"\1 literal_text(literal)", source)


def _insert(files: dict[Path, str], function: str, contract: str, *loops: str) -> None:
    path, start = _definition(files, function)
    text = files[path]
    found = list(_LOOP.finditer(text, start, text.index("\n}\n", start)))
    notes = {start: contract} if contract.strip() else {}
    for loop in loops:
        numbers, _, annotation = loop.partition("\n")
        for number in map(int, numbers.split()):
            if number > len(found):
                raise Finding(f"a contract names a loop that {function} no longer has")
            at = found[number - 1].start()
            notes[at] = notes.get(at, "") + annotation
    for at in sorted(notes, reverse=True):
        text = f"{text[:at]}/*@ {notes[at]}*/\n{text[at:]}"
    files[path] = text


def _definition(files: dict[Path, str], function: str) -> tuple[Path, int]:
    pattern = re.compile(rf"^\w[^(;=\n]*\b{function}\([^;{{]*\)\n\{{", re.MULTILINE)
    for path, text in files.items():
        if found := pattern.search(text):
            return path, found.start()
    raise Finding(f"a contract names {function}, which the checker no longer has")
