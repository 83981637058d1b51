"""Write class files for built-in APIs, so that a MIDlet compiles without an SDK.

usage: python examples/api_stubs.py FOLDER cldc1.1 midp2.0 ...

The stubs declare types and members. They have no code, no `throws` clauses and no values of
constants, so they suit this example; compile a real MIDlet against its APIs' own jars.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.model import new_class
from stackproof.platform.catalog import APIS


def stub(info: ClassInfo) -> bytes:
    cf = new_class(info.name, info.superclass, info.interfaces, info.flags)
    for (name, descriptor), flags in info.members.items():
        (cf.add_method if descriptor.startswith("(") else cf.add_field)(flags, name, descriptor)
    return cf.to_bytes()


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
