"""Small jars in each form that zip tools write, for testing and fuzzing the installer.

As a program, it writes them and some raw Deflate streams into a folder, as seeds for the fuzzer.
"""

from __future__ import annotations

import io
import random
import struct
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from unittest import mock

from devtools.footprint.streams import edges

_STRATEGIES = (zlib.Z_DEFAULT_STRATEGY, zlib.Z_FIXED, zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE)


class _Pipe(io.BytesIO):
    """A writer that cannot seek back puts each entry's sizes into a data descriptor."""

    def seek(self, offset: int, whence: int = 0, /) -> int:
        raise OSError


def content(size: int) -> bytes:
    """Seeded bytes with repeats both near and far, as a class has them."""
    rng = random.Random(size)
    words = [rng.randbytes(rng.choice((1, 1, 2, 3, 9, 30))) for _ in range(8 + size // 40)]
    return b"".join(rng.choices([*words, bytes(300)], k=size))[:size]


def pack(
    entries: Iterable[tuple[str, bytes]],
    method: int = zipfile.ZIP_DEFLATED,
    *,
    piped: bool = False,
    comment: bytes = b"",
) -> bytes:
    file = _Pipe() if piped else io.BytesIO()
    with warnings.catch_warnings(), zipfile.ZipFile(file, "w") as jar:
        warnings.simplefilter("ignore")  # Duplicate names are wanted.
        jar.comment = comment
        for name, data in entries:
            info = zipfile.ZipInfo(name)
            info.extra = struct.pack("<HH", 0xCAFE, 0)
            jar.writestr(info, data, method)
    return file.getvalue()


def forms(entries: list[tuple[str, bytes]]) -> dict[str, bytes]:
    """Jars that all hold the same classes."""
    litter = ["__MACOSX/p/._A.class", "._A.class", "A.CLASS", "class", "p.class/icon"]
    with mock.patch.object(zipfile, "ZIP64_LIMIT", 8):
        zip64 = pack(entries)
    return {
        "deflated": pack(entries),
        "stored": pack(entries, zipfile.ZIP_STORED),
        "descriptors": pack(entries, piped=True),
        "comment": pack(entries, comment=b"PK\x05\x06" + bytes(30)),
        "prefixed": b"PK is how this launcher starts\n" + pack(entries),
        "padded": pack(entries) + bytes(100),
        "zip64": zip64,
        "false zip64": pack([*entries, ("PK\x06\x07" + "a" * 12, b"")]),
        "litter": pack([*((name, b"litter") for name in litter), *entries]),
    }


def streams() -> list[bytes]:
    """Each kind of block, alone and one after another."""
    found = [zlib.compress(content(40), 0)[2:-4]]
    for strategy in _STRATEGIES:
        for size in (0, 90, 2_000, 40_000):
            packer = zlib.compressobj(9, zlib.DEFLATED, -15, strategy=strategy)
            first = packer.compress(content(size)) + packer.flush(zlib.Z_SYNC_FLUSH)
            found.append(first + packer.compress(content(size)[:70]) + packer.flush())
    return found


def main(folder: Path) -> None:
    jars = forms([("p/A.class", content(400)), ("icon.png", content(9)), ("B.class", content(21))])
    folder.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate([*jars.values(), *streams(), *edges().values()]):
        (folder / f"seed-{number}").write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
