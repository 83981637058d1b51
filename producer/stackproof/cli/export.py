"""Writing a model or a graph to the file that the user names."""

from __future__ import annotations

from stackproof.archive import files, staging
from stackproof.archive.bundle import ARCHIVE_SUFFIXES
from stackproof.errors import UsageError

_INPUT_SUFFIXES = (*ARCHIVE_SUFFIXES, ".jad", ".class")


def check_target(path: str, source: str) -> None:
    """Refuse, before any work, to put text in the place of an input."""
    if files.same_file(path, source) or path.lower().endswith(_INPUT_SUFFIXES):
        raise UsageError(f"{path} is named like an input, and would get text; choose another name")


def save(path: str, text: str) -> None:
    staging.write_file(path, text.encode())
