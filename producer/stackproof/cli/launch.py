"""The entry point of `stackproof`.

Importing click takes as long as preverifying a small MIDlet. So ordinary `preverify` and
`check` lines are read here, and everything else, mistakes included, is left to click.
"""

from __future__ import annotations

import sys

from stackproof.cli import console, flags

_TABLES = {"preverify": flags.PREVERIFY, "check": flags.CHECK}


def main() -> None:
    console.run_process(run)


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit code."""
    return console.guard(lambda: _dispatch(arguments))


def _dispatch(arguments: list[str]) -> int:
    values = parse(arguments)
    if values is None:
        from stackproof.cli import app

        return app.run(arguments)
    from stackproof.cli import batch

    return batch.preverify(values) if arguments[0] == "preverify" else batch.check(values)


def parse(arguments: list[str]) -> dict[str, object] | None:
    """The values that click would give for an ordinary command line; None for any other."""
    table = _TABLES.get(arguments[0]) if arguments else None
    if table is None:
        return None
    by_name = {name: flag for flag in table for name in flag.names}
    given: dict[flags.Flag, list[str]] = {flag: [] for flag in table}
    inputs = []
    words = iter(arguments[1:])
    for word in words:
        if not word.startswith("-"):
            inputs.append(word)
            continue
        name, equals, attached = word.partition("=") if word[:2] == "--" else (word, "", "")
        flag = by_name.get(name)
        if flag is None or (equals and flag.kind == flags.SWITCH):
            return None
        value = attached if equals or flag.kind == flags.SWITCH else next(words, None)
        if value is None or not _is_valid(flag, value):
            return None
        given[flag].append(value)
    # On Windows, click expands the wildcards that a shell would.
    if not inputs or (sys.platform == "win32" and any(c in "".join(inputs) for c in "*?")):
        return None
    return {"inputs": tuple(inputs)} | {flag.key: _value(flag, given[flag]) for flag in table}


def _is_valid(flag: flags.Flag, value: str) -> bool:
    if flag.kind == flags.COUNT:
        return value.isdecimal() and len(value) < 10 and int(value) > 0
    return not flag.choices or value in flag.choices


def _value(flag: flags.Flag, words: list[str]) -> object:
    if flag.kind == flags.SWITCH:
        return bool(words)
    if flag.kind == flags.LIST:
        return tuple(words)
    if not words:
        return None
    return int(words[-1]) if flag.kind == flags.COUNT else words[-1]
