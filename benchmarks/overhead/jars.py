"""Reading and weighing jars with the standard library alone."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path


def classes_of(jar: Path | bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(jar) if isinstance(jar, bytes) else jar) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.endswith(".class")}


def deflated(classes: Iterable[bytes]) -> int:
    total = 0
    for data in classes:
        packer = zlib.compressobj(9, zlib.DEFLATED, -zlib.MAX_WBITS)
        total += len(packer.compress(data) + packer.flush())
    return total


def percent(share: float | None) -> str:
    return "" if share is None else f"{share:.{2 if abs(share) < 0.1 else 1}%}"
