"""What a run is asked to do, apart from its input and output."""

from __future__ import annotations

import os

from stackproof.errors import UsageError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import TypeAlias

    Path: TypeAlias = str | os.PathLike[str]
    Source: TypeAlias = Path | bytes | bytearray | memoryview

FORMATS = ("stackmap", "table", "sparse", "compact")
SAFETIES = ("type", "memory")


class SunRules:
    """What only Sun's command line asks for. Its input is always meant for a phone."""

    def __init__(self) -> None:
        self.no_floats = False
        self.no_finalizers = False
        self.no_natives = False
        self.no_maps = False
        #: From `-target`, spelt as in a manifest.
        self.configuration: str | None = None


class Options:
    """The settings of one run, named as the command line's options are.

    `classpath` holds whole paths, each of which may list several entries. `jobs` None chooses
    by the size of the work.
    """

    def __init__(
        self,
        *,
        platform: str | Iterable[str] = (),
        classpath: Path | Iterable[Path] = (),
        jdk: Path | None = None,
        safety: str = "type",
        strict: bool = False,
        allow: str | Iterable[str] = (),
        mapping: Path | None = None,
        format: str | None = None,  # noqa: A002 - named as the option is
        casts: bool = True,
        pack: bool = False,
        unsign: bool = False,
        jobs: int | None = 1,
        sun: SunRules | None = None,
    ) -> None:
        _require("safety", safety, SAFETIES)
        if format is not None:
            _require("format", format, FORMATS)
        if jobs is not None and jobs < 1:
            raise UsageError(f"jobs must be 1 or more, not {jobs}")
        paths = [classpath] if isinstance(classpath, str | os.PathLike) else classpath
        self.platform = _words(platform)
        self.classpath = tuple(os.fspath(path) for path in paths)
        self.jdk = None if jdk is None else os.fspath(jdk)
        self.memory_safety = safety == "memory"
        self.strict = strict
        self.allow = _words(allow)
        self.mapping = None if mapping is None else os.fspath(mapping)
        self.format = format
        self.casts = casts
        self.pack = pack
        self.unsign = unsign
        self.jobs = jobs
        self.sun = sun


def _words(value: str | Iterable[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


def _require(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {option} {value!r}; choose from {', '.join(choices)}")
