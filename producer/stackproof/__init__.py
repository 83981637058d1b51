"""Stack maps for Java bytecode, checked by a small C checker.

The names in `__all__` are the whole public API. Keywords mean what the command line's options of
the same name do. A faulty input gives a rejected result; a faulty request raises `UsageError`.
"""

from __future__ import annotations

import os

from stackproof.errors import UsageError
from stackproof.options import Options as _Options
from stackproof.pipeline.result import PreverifyResult, Result
from stackproof.report import Assumption, Finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from stackproof.options import Path, Source
    from stackproof.overhead.result import MeasureResult

__version__ = "0.1.0"
__all__ = [
    "Assumption",
    "Finding",
    "MeasureResult",
    "PreverifyResult",
    "Result",
    "UsageError",
    "check",
    "measure",
    "preverify",
]


def preverify(
    source: Source,
    output: Path | None = None,
    *,
    format: str | None = None,  # noqa: A002 - named as the option is
    casts: bool = True,
    pack: bool = False,
    unsign: bool = False,
    platform: str | Iterable[str] = (),
    classpath: Path | Iterable[Path] = (),
    jdk: Path | None = None,
    safety: str = "type",
    strict: bool = False,
    allow: str | Iterable[str] = (),
    mapping: Path | None = None,
    jobs: int | None = 1,
) -> PreverifyResult:
    """Give new stack maps to a jar, JAD, folder or class file, or to the bytes of a jar or class.

    The result is written to `output`, which may be `source`. Without `output`, a jar or class is
    returned in `data`. Nothing is written if the verdict is `rejected`.
    """
    from stackproof.pipeline import preverifying

    options = _Options(
        format=format,
        casts=casts,
        pack=pack,
        unsign=unsign,
        platform=platform,
        classpath=classpath,
        jdk=jdk,
        safety=safety,
        strict=strict,
        allow=allow,
        mapping=mapping,
        jobs=jobs,
    )
    target = None if output is None else os.fspath(output)
    return preverifying.preverify(_path_or_bytes(source), target, options)


def check(
    source: Source,
    *,
    platform: str | Iterable[str] = (),
    classpath: Path | Iterable[Path] = (),
    jdk: Path | None = None,
    safety: str = "type",
    strict: bool = False,
    allow: str | Iterable[str] = (),
    mapping: Path | None = None,
) -> Result:
    """Say whether a jar, JAD, folder or class file, or the bytes of a jar or class, will load."""
    from stackproof.pipeline import checking

    options = _Options(
        platform=platform,
        classpath=classpath,
        jdk=jdk,
        safety=safety,
        strict=strict,
        allow=allow,
        mapping=mapping,
    )
    return checking.check(_path_or_bytes(source), options)


def measure(
    sources: Source | Iterable[Source],
    *,
    pack: bool = False,
    platform: str | Iterable[str] = (),
    classpath: Path | Iterable[Path] = (),
    jdk: Path | None = None,
    safety: str = "type",
    strict: bool = False,
    mapping: Path | None = None,
    jobs: int | None = 1,
) -> MeasureResult:
    """Compare the cost of each kind of stack map on one input, several, or a folder of jars."""
    from stackproof.overhead import measuring

    options = _Options(
        pack=pack,
        platform=platform,
        classpath=classpath,
        jdk=jdk,
        safety=safety,
        strict=strict,
        mapping=mapping,
        jobs=jobs,
    )
    if isinstance(sources, str | os.PathLike | bytes | bytearray | memoryview):
        sources = [sources]
    return measuring.measure([_path_or_bytes(source) for source in sources], options)


if not TYPE_CHECKING:  # A type checker would take every misspelt name for this one.

    def __getattr__(name: str) -> object:
        """Import `MeasureResult` on first use: it would slow down every start."""
        if name != "MeasureResult":
            raise AttributeError(f"module 'stackproof' has no attribute {name!r}")
        from stackproof.overhead.result import MeasureResult

        return MeasureResult


def _path_or_bytes(source: Source) -> str | bytes:
    return (
        bytes(source) if isinstance(source, bytes | bytearray | memoryview) else os.fspath(source)
    )
