"""What a run is asked to do, apart from its input and output."""

from __future__ import annotations

from dataclasses import dataclass

from stackproof.errors import UsageError

FORMATS = ("stackmap", "table", "sparse", "compact", "oncard")
SAFETIES = ("type", "memory")


@dataclass(eq=False, repr=False)
class SunRules:
    """What only Sun's command line asks for. Its input is always meant for a phone."""

    no_floats: bool = False
    no_finalizers: bool = False
    no_natives: bool = False
    no_maps: bool = False
    #: The value of `-target`, spelt as in a manifest.
    configuration: str | None = None


@dataclass(kw_only=True)
class Options:
    """The settings of one run, named as the command line's options are."""

    platform: tuple[str, ...] = ()
    #: Each item is one jar or folder, or lists several as Java's class path does.
    classpath: tuple[str, ...] = ()
    jdk: str | None = None
    safety: str = "type"
    strict: bool = False
    allow: tuple[str, ...] = ()
    mapping: str | None = None
    format: str | None = None
    casts: bool = True
    #: Whether classes from a modern compiler are rewritten for a phone.
    lower: bool = True
    pack: bool = False
    unsign: bool = False
    #: The number of worker processes. None chooses it by the size of the work.
    jobs: int | None = 1
    sun: SunRules | None = None

    def __post_init__(self) -> None:
        _require("safety", self.safety, SAFETIES)
        if self.format is not None:
            _require("format", self.format, FORMATS)
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"jobs must be 1 or more, not {self.jobs}")

    @property
    def memory_safety(self) -> bool:
        """Whether certificates need prove only memory safety."""
        return self.safety == "memory"


def _require(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {option} {value!r}; choose from {', '.join(choices)}")
