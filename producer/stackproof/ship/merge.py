"""Gathering the files of several folders and jars into the entries of one jar."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from stackproof.archive import bundle as bundles
from stackproof.archive import files, limits, signature
from stackproof.errors import UsageError
from stackproof.report import ERROR, NOTE, Finding

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from stackproof.archive.bundle import Bundle

_DESKTOP_FILES = ("module-info.class", "META-INF/INDEX.LIST")
_DESKTOP_FOLDERS = ("META-INF/versions/", "META-INF/maven/")
_BROWSER_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")
_VERSION_CONTROL = {".git", ".hg", ".svn"}
_NAMED_IN_A_NOTE = 3


@dataclass(frozen=True)
class InputFile:
    """The content of an entry, and the place that it came from, as messages show it."""

    data: bytes
    origin: str


@dataclass
class Merged:
    """The jar's entries by name, and what there is to say about gathering them."""

    entries: dict[str, InputFile] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    size: int = 0

    def add(self, name: str, file: InputFile) -> None:
        """Two inputs may hold the same entry only if they agree on its content."""
        self.size += len(file.data)
        if self.size > limits.MAX_SUITE_BYTES:
            raise files.too_large(
                file.origin, "the inputs hold at least", self.size, limits.MAX_SUITE_BYTES
            )
        first = self.entries.setdefault(name, file)
        if first.data != file.data:
            cause = f"the entry {name} clashes with a different one in {first.origin}"
            remedy = "remove or rename one of the two"
            self.findings.append(
                Finding(ERROR, "duplicate-entry", cause, file=file.origin, remedy=remedy)
            )


def merge(inputs: Sequence[str], *, never: Sequence[str]) -> Merged:
    """Read the inputs. The files in `never`, such as the signing key, stay out of the jar."""
    merged = Merged()
    private = {os.path.realpath(path) for path in never}
    for path in inputs:
        bundle = _open(path)
        merged.findings += bundle.findings
        if any(finding.severity == ERROR for finding in bundle.findings):
            continue
        unwanted = _unwanted(bundle)
        for name, file in _read(bundle, set(unwanted), private):
            merged.add(name, file)
        # Every library jar has a manifest, so leaving that out needs no mention.
        left_out = [name for name in unwanted if not (bundle.zip and name == bundle.manifest_name)]
        if left_out:
            merged.findings.append(_left_out(path, left_out))
    return merged


def _open(path: str) -> Bundle:
    if os.path.isfile(path) and not path.lower().endswith(bundles.ARCHIVE_SUFFIXES):
        raise UsageError(
            f"{path} is neither a folder nor a jar; give the folder that should hold it in the jar"
        )
    return bundles.load(path)


def _unwanted(bundle: Bundle) -> list[str]:
    """The files that describe the input itself, or that only a desktop has a use for."""
    signatures = signature.signature_files(bundle.names)
    return [
        name
        for name in bundle.names
        if not name.endswith("/")
        and (
            name.upper() == bundles.MANIFEST
            or name in signatures
            or name in _DESKTOP_FILES
            or name.startswith(_DESKTOP_FOLDERS)
            or files.is_litter(name)
            or name.rpartition("/")[2] in _BROWSER_FILES
            or not _VERSION_CONTROL.isdisjoint(name.split("/"))
        )
    ]


def _read(bundle: Bundle, unwanted: set[str], private: set[str]) -> Iterator[tuple[str, InputFile]]:
    for name in bundle.names:
        if name.endswith("/") or name in unwanted:
            continue
        if bundle.zip is not None:
            data = bundle.zip.read(bundle.zip.by_name[name], limits.MAX_SUITE_BYTES)
            origin = f"{bundle.origin}!{name}"
        else:
            origin = os.path.join(bundle.origin, name)
            if os.path.realpath(origin) in private:
                continue
            data = files.read(origin, limits.MAX_SUITE_BYTES)
        _require_unicode(name, origin)
        yield name, InputFile(data, origin)


def _require_unicode(name: str, origin: str) -> None:
    try:
        name.encode()
    except UnicodeEncodeError:
        cause = "the file's name is not valid UTF-8, so no jar can hold it"
        raise files.refuse("entry-name", origin, cause, "rename the file") from None


def _left_out(path: str, names: list[str]) -> Finding:
    shown = ", ".join(names[:_NAMED_IN_A_NOTE])
    if len(names) > _NAMED_IN_A_NOTE:
        shown += f" and {len(names) - _NAMED_IN_A_NOTE:,} more"
    return Finding(
        NOTE, "left-out", f"left out of the jar, as no phone needs it: {shown}", file=path
    )
