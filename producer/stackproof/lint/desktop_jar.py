"""What keeps a desktop JVM from opening a jar that we can read."""

from __future__ import annotations

import struct
from typing import TYPE_CHECKING

from stackproof.report import WARNING, Finding

if TYPE_CHECKING:
    from stackproof.archive.zipread import Zip, ZipEntry


def check_desktop_jar(archive: Zip) -> list[Finding]:
    """A JVM reads the whole directory first, so one bad entry is enough. The first is named."""
    for entry in archive.entries:
        if fault := _fault_of(archive, entry):
            message = f"the {fault}, so current JDKs cannot open the jar: {entry.name}"
            remedy = "unpack the jar, and pack it again with `jar`"
            return [Finding(WARNING, "jar-format", message, file=archive.origin, remedy=remedy)]
    return []


def _fault_of(archive: Zip, entry: ZipEntry) -> str | None:
    extra, comment = archive.extra_and_comment(entry)
    for part, text in (("name", entry.raw_name), ("comment", comment)):
        try:
            text.decode()
        except UnicodeDecodeError:
            return f"{part} of an entry is not UTF-8"
    at = 0
    while at + 4 <= len(extra):
        at += 4 + struct.unpack_from("<H", extra, at + 2)[0]
    return "extra field of an entry is cut short" if at > len(extra) else None
