"""Files in the user's cache folder. A damaged one reads as absent."""

from __future__ import annotations

import mmap
import os
import sys
import zlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable

_CHUNK = 1 << 18
#: A file starts with the CRC-32 of the rest, as a line of hexadecimal digits.
HEADER_BYTES = 9


def cache_folder() -> str:
    """Where stackproof keeps what it can always make again."""
    chosen = os.environ.get("STACKPROOF_CACHE")
    if chosen:
        return chosen
    root = os.environ.get("XDG_CACHE_HOME", "")
    if not os.path.isabs(root):
        usual = {"darwin": "~/Library/Caches", "win32": "~/AppData/Local"}
        root = os.path.expanduser(usual.get(sys.platform, "~/.cache"))
    return os.path.join(root, "stackproof")


def load(name: str, stamp: bytes) -> mmap.mmap | None:
    """Map a file, if it is whole and `stamp` follows its header."""
    try:
        with open(os.path.join(cache_folder(), name), "rb") as file:
            header = file.read(HEADER_BYTES)
            if file.read(len(stamp)) != stamp:
                return None
            crc = zlib.crc32(stamp)
            while chunk := file.read(_CHUNK):
                crc = zlib.crc32(chunk, crc)
            if header != b"%08x\n" % crc:
                return None
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:
        return None


def store(name: str, stamp: bytes, chunks: Iterable[bytes]) -> None:
    """Replace a file in one step. Where the folder cannot be written, `chunks` is not run."""
    path = os.path.join(cache_folder(), name)
    draft = f"{path}.{os.urandom(6).hex()}.tmp"
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(draft, "xb") as file:
            file.write(bytes(HEADER_BYTES) + stamp)
            crc = zlib.crc32(stamp)
            for chunk in chunks:
                file.write(chunk)
                crc = zlib.crc32(chunk, crc)
            file.seek(0)
            file.write(b"%08x\n" % crc)
        os.replace(draft, path)
    except OSError:
        pass  # The caller finds nothing to load, and does without.
    finally:
        if os.path.exists(draft):
            os.unlink(draft)
