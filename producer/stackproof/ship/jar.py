"""Writing a new jar whose bytes depend on its entries alone."""

from __future__ import annotations

import io
import zipfile
from typing import TYPE_CHECKING

from stackproof.archive import zipwrite
from stackproof.archive.bundle import MANIFEST

if TYPE_CHECKING:
    from collections.abc import Mapping

#: The zip format's earliest day is in January 1980. February is valid in every time zone.
_DATE = (1980, 2, 1, 0, 0, 0)
_MADE_ON_DOS = 0


def jar_of(entries: Mapping[str, bytes], *, compress: bool = True) -> bytes:
    """The manifest comes first, and then the rest by name. What deflating would grow is stored."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as jar:
        for name in sorted(entries, key=lambda name: (name != MANIFEST, name)):
            data = entries[name]
            info = zipfile.ZipInfo(name, _DATE)
            info.create_system = _MADE_ON_DOS
            shrinks = compress and len(zipwrite.deflate(data)) < len(data)
            method = zipfile.ZIP_DEFLATED if shrinks else zipfile.ZIP_STORED
            jar.writestr(info, data, method, zipwrite.BEST)
    return buffer.getvalue()
