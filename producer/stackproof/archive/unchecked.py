"""The parts of an input that look like code and are not checked, or that loaders disagree on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from stackproof.archive import files
from stackproof.report import NOTE, WARNING, Finding

if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle
    from stackproof.archive.zipread import Zip

_REPACK = "unpack the jar, and pack it again with `jar`"
_MOST_NAMED = 3


def parts_of(bundle: Bundle) -> list[Finding]:
    """One finding for each kind of such part."""
    found = [*_nested_jars(bundle), *_skipped_classes(bundle)]
    if bundle.zip is not None:
        found += _disputed_entries(bundle, bundle.zip)
    for finding in found:
        finding.file = bundle.origin if bundle.zip is None else bundle.zip.origin
    return found


def _nested_jars(bundle: Bundle) -> Iterator[Finding]:
    names = bundle.names if len(bundle.names) > len(bundle.classes) else []
    jars = [name for name in names if name.lower().endswith(".jar") and not files.is_litter(name)]
    if not jars:
        return
    remedy = "give each as an input" if bundle.zip is None else "unpack it, and give the folder"
    cause = f"the input holds jars, which were not checked: {_some(jars)}"
    yield _passed_over(bundle, cause, remedy)


def _skipped_classes(bundle: Bundle) -> Iterator[Finding]:
    checked = {entry.name for entry in bundle.classes}
    skipped = [
        name
        for name in bundle.names
        if name not in checked and name.lower().endswith(".class") and not files.is_litter(name)
    ]
    if capitalised := [name for name in skipped if not name.endswith(".class")]:
        cause = f"not checked, as loaders look for `.class` in lower case: {_some(capitalised)}"
        yield Finding(WARNING, "entry-name", cause, remedy="rename the files")
    if versioned := [name for name in skipped if name.startswith("META-INF/versions/")]:
        cause = f"not checked, as no JVM loads them from a plain jar: {_some(versioned)}"
        remedy = "if they are meant to be loaded, add `Multi-Release: true` to the manifest"
        yield _passed_over(bundle, cause, remedy)


def _passed_over(bundle: Bundle, cause: str, remedy: str) -> Finding:
    """Code that no VM loads from here is worth only a note, unless the input has no other."""
    severity, rule = (NOTE, "unchecked-entry") if bundle.classes else (WARNING, "no-classes")
    return Finding(severity, rule, cause, remedy=remedy)


def _disputed_entries(bundle: Bundle, archive: Zip) -> Iterator[Finding]:
    """We read the central directory, as VMs do. A streaming reader sees only local headers."""
    if slashed := [entry.name for entry in bundle.classes if entry.name.endswith("/")]:
        cause = f"named like folders, but a desktop JVM loads them as classes: {_some(slashed)}"
        yield Finding(WARNING, "entry-name", cause, remedy="drop the final slash from the names")
    aliases = [
        name for entry in archive.entries if (name := archive.local_name(entry)) != entry.raw_name
    ]
    names = [name.decode(errors="replace") for name in aliases + archive.unlisted_names()]
    if unlisted := [name for name in names if name.endswith(".class")]:
        cause = (
            "not in the jar's central directory, and so not checked, "
            f"but a streaming reader finds them: {_some(unlisted)}"
        )
        yield Finding(WARNING, "unchecked-entry", cause, remedy=_REPACK)


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
