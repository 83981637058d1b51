"""Stack maps for Java bytecode, checked by a small C checker.

The names in `__all__` are the whole public API. Keywords mean what the command line's options of
the same name do. A faulty input gives a rejected result; a faulty request raises `UsageError`.
"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, cast

from stackproof.errors import UsageError
from stackproof.options import Options as _Options
from stackproof.pipeline.result import PreverifyResult, Result
from stackproof.report import Assumption, Finding

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, TypeAlias

    from stackproof.overhead.result import MeasureResult

    Path: TypeAlias = str | os.PathLike[str]
    Source: TypeAlias = Path | bytes | bytearray | memoryview

__version__ = "0.1.0"
__all__ = [
    "Assumption",
    "Finding",
    "MeasureResult",
    "PreverifyResult",
    "Result",
    "UsageError",
    "api",
    "check",
    "measure",
    "package",
    "preverify",
]


def preverify(
    source: Source,
    output: Path | None = None,
    *,
    format: str | None = None,  # noqa: A002 - named as the option is
    casts: bool = True,
    lower: bool = True,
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
    from stackproof.pipeline import batch, inputs

    options = _options(
        format=format,
        casts=casts,
        lower=lower,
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
    found = inputs.find([_path_or_bytes(source)], None if output is None else os.fspath(output))
    if found.is_many and output is None:
        raise UsageError(f"{_path_or_bytes(source)!s} is a folder, so it needs an output path")
    return cast(PreverifyResult, batch.result_of(batch.Task(options, rewrites=True), found))


def api(output: Path | None = None, *, platform: str | Iterable[str] = ()) -> bytes:
    """A jar of the phone's APIs to compile against. It is also written to `output`, if given."""
    from stackproof.archive.staging import write_file
    from stackproof.ship.stubs import api_jar

    jar = api_jar((platform,) if isinstance(platform, str) else tuple(platform))
    if output is not None:
        write_file(os.fspath(output), jar)
    return jar


def package(
    inputs: Path | Iterable[Path],
    output: Path,
    *,
    manifest: Path,
    sign: Path | None = None,
    chain: Path | None = None,
    password: str | None = None,
    format: str | None = None,  # noqa: A002 - named as the option is
    casts: bool = True,
    lower: bool = True,
    pack: bool = False,
    platform: str | Iterable[str] = (),
    classpath: Path | Iterable[Path] = (),
    strict: bool = False,
    allow: str | Iterable[str] = (),
    mapping: Path | None = None,
    jobs: int | None = 1,
) -> PreverifyResult:
    """Make a MIDlet suite from folders and library jars: the JAD `output`, and a jar beside it.

    `password` opens the key `sign`. Nothing is written if the verdict is `rejected`.
    """
    from stackproof.ship import packaging

    options = _options(
        format=format,
        casts=casts,
        lower=lower,
        pack=pack,
        platform=platform,
        classpath=classpath,
        jdk=None,
        strict=strict,
        allow=allow,
        mapping=mapping,
        jobs=jobs,
    )
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    request = packaging.Request(
        inputs=[os.fspath(path) for path in paths],
        manifest=os.fspath(manifest),
        output=os.fspath(output),
        key=None if sign is None else os.fspath(sign),
        chain=None if chain is None else os.fspath(chain),
        password=lambda: password,
    )
    return packaging.package(request, options)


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
    """Say whether a jar, JAD, folder or class file, or the bytes of a jar or class, will load.

    A folder of jars gives the sum of their results, as it does for `preverify`.
    """
    from stackproof.pipeline import batch, inputs

    options = _options(
        platform=platform,
        classpath=classpath,
        jdk=jdk,
        safety=safety,
        strict=strict,
        allow=allow,
        mapping=mapping,
    )
    return batch.result_of(batch.Task(options), inputs.find([_path_or_bytes(source)]))


def measure(
    sources: Source | Iterable[Source],
    *,
    pack: bool = False,
    platform: str | Iterable[str] = (),
    classpath: Path | Iterable[Path] = (),
    jdk: Path | None = None,
    safety: str = "type",
    strict: bool = False,
    allow: str | Iterable[str] = (),
    mapping: Path | None = None,
    jobs: int | None = 1,
) -> MeasureResult:
    """Compare the cost of each kind of stack map on one input, several, or a folder of jars."""
    from stackproof.overhead import measuring

    options = _options(
        pack=pack,
        platform=platform,
        classpath=classpath,
        jdk=jdk,
        safety=safety,
        strict=strict,
        allow=allow,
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


def _options(
    *,
    platform: str | Iterable[str],
    classpath: Path | Iterable[Path],
    jdk: Path | None,
    mapping: Path | None,
    allow: str | Iterable[str],
    **others: Any,
) -> _Options:
    """The settings for a call. One value may stand for a list, and a path object for its text."""
    paths = [classpath] if isinstance(classpath, str | os.PathLike) else classpath
    return _Options(
        platform=(platform,) if isinstance(platform, str) else tuple(platform),
        classpath=tuple(os.fspath(path) for path in paths),
        jdk=None if jdk is None else os.fspath(jdk),
        mapping=None if mapping is None else os.fspath(mapping),
        allow=(allow,) if isinstance(allow, str) else tuple(allow),
        **others,
    )


def _path_or_bytes(source: Source) -> str | bytes:
    return (
        bytes(source) if isinstance(source, bytes | bytearray | memoryview) else os.fspath(source)
    )
