"""Writing a report, a model or a graph to a file that the user names."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from stackproof.archive import descriptors, files, staging
from stackproof.archive.bundle import ARCHIVE_SUFFIXES
from stackproof.errors import UsageError

_INPUT_SUFFIXES = (*ARCHIVE_SUFFIXES, *descriptors.SUFFIXES, ".class")


def check_targets(targets: Mapping[str, str | None], sources: Iterable[str | None]) -> None:
    """Say before any work what would stop the files from being written, or would lose an input.

    `targets` maps each option to the path that it was given, if any.
    """
    given = {option: path for option, path in targets.items() if path is not None}
    inputs = [source for source in sources if source is not None]
    if len(set(map(files.identity, given.values()))) < len(given):
        path = next(iter(given.values()))
        raise UsageError(f"{' and '.join(given)} both name {path}; give each its own file")
    for path in given.values():
        if not os.path.basename(path) or os.path.isdir(path):
            raise UsageError(f"cannot write '{path}': give the name of a file")
        is_input = any(files.same_file(path, source) for source in inputs)
        if is_input or path.lower().endswith(_INPUT_SUFFIXES):
            raise UsageError(f"{path} is, or is named like, an input; choose another output")
        place = os.path.abspath(path)
        while not os.path.exists(place) and place != os.path.dirname(place):
            place = os.path.dirname(place)
        if not os.access(place, os.W_OK) or not (os.path.exists(path) or os.path.isdir(place)):
            raise UsageError(f"cannot write {path}: {place} is in the way; choose another output")


def save(path: str, text: str) -> None:
    staging.write_file(path, text.encode())
