"""Many inputs in one run: finding them, and giving each its own output."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.archive import files, jad
from stackproof.archive.bundle import ARCHIVE_SUFFIXES, is_class_entry, is_litter
from stackproof.errors import Rejected, UsageError

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence


class Claims:
    """Sees that no two inputs share an output, and that no output replaces one of `sources`."""

    def __init__(self, sources: Iterable[str] = ()) -> None:
        self._owners = {os.path.realpath(source): source for source in sources}

    def add(self, source: str, target: str) -> None:
        """Claim `target`, and for a JAD also its new jar. Raises `UsageError` on a clash."""
        for old, new in [(source, target), *_jar_of(source, target)]:
            owner = self._owners.setdefault(os.path.realpath(new), old)
            if os.path.realpath(owner) != os.path.realpath(old):
                raise UsageError(
                    f"{owner} and {old} would both end up as {new}; "
                    "rename one, or give them separate output folders"
                )


def expand(paths: Iterable[str]) -> list[str]:
    """The inputs that paths stand for. A folder with jars and no classes stands for its jars."""
    return [path for path, _ in _named(paths, None)]


def pair(paths: Sequence[str], output: str | None) -> list[tuple[str, str]]:
    """Each input with its output: itself if `output` is None, and inside `output` if many."""
    named = _named(paths, output)
    if output is None:
        return [(path, path) for path, _ in named]
    if len(paths) == 1 and named[0][0] == paths[0]:
        return [(paths[0], output)]
    is_archive = output.lower().endswith(ARCHIVE_SUFFIXES) and not os.path.isdir(output)
    if not output or is_archive or os.path.isfile(output):
        raise UsageError(f"there are several inputs, so the output must be a folder, not {output}")
    pairs = [(path, os.path.join(output, name)) for path, name in named]
    claims = Claims(path for path, _ in pairs)
    for source, target in pairs:
        claims.add(source, target)
    return pairs


def archives_among(names: Iterable[str]) -> list[str]:
    return [n for n in names if n.lower().endswith(ARCHIVE_SUFFIXES) and not is_litter(n)]


def _named(paths: Iterable[str], skip: str | None) -> list[tuple[str, str]]:
    """Each distinct input, with the name that it would have in an output folder."""
    found: dict[str, tuple[str, str]] = {}
    for path in paths:
        jars = _collection(path, skip)
        own = [(path, os.path.basename(os.path.abspath(path)))]
        for item in [(os.path.join(path, jar), jar) for jar in jars] or own:
            found.setdefault(os.path.abspath(item[0]), item)
    return list(found.values())


def _collection(path: str, skip: str | None) -> list[str]:
    if not os.path.isdir(path):
        return []
    try:
        names = files.walk(path, skip)
    except (Rejected, UsageError):
        return []  # It is reported in its turn, as one input.
    return [] if any(map(is_class_entry, names)) else archives_among(names)


def _jar_of(source: str, target: str) -> list[tuple[str, str]]:
    if not source.lower().endswith(".jad"):
        return []
    try:
        text = jad.read(source)
        jar = jad.find_jar(source, text)
        return [(jar, jad.place_jar(source, text, jar, target))]
    except (Rejected, UsageError):
        return []  # It is reported in its turn.
