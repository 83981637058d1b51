"""Write class files for built-in APIs, so that a MIDlet compiles without an SDK.

usage: python examples/api_stubs.py FOLDER cldc1.1 midp2.0 ...

The stubs declare types and members. They have no code, no `throws` clauses and no values of
constants, so they suit this example; compile a real MIDlet against its APIs' own jars.
"""

from __future__ import annotations

import struct
import sys
from collections.abc import Iterable
from pathlib import Path

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.pool import Pool, PoolAppender
from stackproof.platform.catalog import APIS

_HEADER = struct.pack(">IHH", 0xCAFEBABE, 3, 45)


def _table(rows: list[tuple[int, ...]]) -> bytes:
    numbers = [len(rows), *(number for row in rows for number in row)]
    return struct.pack(f">{len(numbers)}H", *numbers)


def stub(info: ClassInfo) -> bytes:
    pool = PoolAppender(Pool(_HEADER + b"\0\1"))
    superclass = pool.class_(info.superclass) if info.superclass else 0
    body = struct.pack(">3H", info.flags, pool.class_(info.name), superclass)
    body += _table([(pool.class_(name),) for name in info.interfaces])
    for methods in (False, True):
        body += _table(
            [
                (flags, pool.utf8(name), pool.utf8(descriptor), 0)
                for (name, descriptor), flags in info.members.items()
                if descriptor.startswith("(") == methods
            ]
        )
    return _HEADER + struct.pack(">H", pool.count) + pool.added + body + _table([])


def write_stubs(folder: Path, apis: Iterable[str]) -> None:
    for api in (APIS[name] for name in apis):
        for info in filter(None, map(api.find, api.names())):
            path = folder / f"{info.name}.class"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(stub(info))


if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[2:]) <= set(APIS):
        sys.exit(f"{__doc__}\nAPIs: {' '.join(APIS)}")
    write_stubs(Path(sys.argv[1]), sys.argv[2:])
