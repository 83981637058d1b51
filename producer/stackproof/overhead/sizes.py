"""Weighing a suite's classes in the three ways: plain, deflated, and in their jar."""

from __future__ import annotations

from collections.abc import Iterable

from stackproof.archive import zipread
from stackproof.archive.zipwrite import deflate
from stackproof.overhead.result import Sizes
from stackproof.pipeline.suite import Suite


class SizeMeter:
    """Takes new bytes for each unit of one suite, in order.

    The jar keeps its other entries and its headers, and a class that was stored stays so. An input
    that is no jar counts as a jar of its classes alone.
    """

    def __init__(self, suite: Suite) -> None:
        names = [unit.entry.name for unit in suite.units]
        archive = suite.bundle.zip
        self._usual = [unit.cf.data for unit in suite.units]
        self._deflated = [len(deflate(data)) for data in self._usual]
        if archive is None:
            headers = zipread.LOCAL.size + zipread.CENTRAL.size
            name_bytes = len("".join(names).encode(errors="replace"))
            self._rest = zipread.END.size + headers * len(names) + 2 * name_bytes
            self._stored = [False] * len(names)
        else:
            entries = [archive.by_name[name] for name in names]
            self._rest = len(archive.data) - sum(entry.packed for entry in entries)
            self._stored = [entry.method == zipread.STORED for entry in entries]

    def weigh(self, classes: Iterable[bytes]) -> Sizes:
        plain = deflated = in_jar = 0
        for number, data in enumerate(classes):
            size = self._deflated[number] if data == self._usual[number] else len(deflate(data))
            plain += len(data)
            deflated += size
            in_jar += len(data) if self._stored[number] else size
        return Sizes(plain, deflated, self._rest + in_jar)
