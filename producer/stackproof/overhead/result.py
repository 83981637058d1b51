"""The figures of one run. Every one of them adds up over inputs."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, TypeVar

from stackproof.pipeline.result import Result

SHIPPED, FIXPOINT, PRUNED = "shipped", "fixpoint", "pruned"
#: The fields of Sizes.
MEASURES = ("class_bytes", "deflated_bytes", "jar_bytes")

_Figures = TypeVar("_Figures", bound="_Additive")


@dataclass(frozen=True, slots=True)
class _Additive:
    """Adds field by field. Texts and None are labels, and stay."""

    def __add__(self: _Figures, other: _Figures) -> _Figures:
        mine: dict[str, Any] = {each.name: getattr(self, each.name) for each in fields(self)}
        sums = {
            name: value + getattr(other, name)
            for name, value in mine.items()
            if not isinstance(value, str | None)
        }
        return replace(self, **sums)


@dataclass(frozen=True, slots=True)
class Sizes(_Additive):
    """Classes as they are, each deflated alone, and in their jar with its other content."""

    class_bytes: int = 0
    deflated_bytes: int = 0
    jar_bytes: int = 0


@dataclass(frozen=True, slots=True)
class Row(_Additive):
    """One kind of maps. `format` is None for those that the input came with.

    `baseline` is the same classes without these maps and their constants. Of the `inputs` that
    could have such maps, `passed` satisfy the checker. Only `oncard` adds code and locals.
    """

    maps: str
    format: str | None
    safety: str
    inputs: int = 0
    passed: int = 0
    baseline: Sizes = Sizes()
    size: Sizes = Sizes()
    packed: Sizes | None = None
    frames: int = 0
    slots: int = 0
    non_top_slots: int = 0
    certifying_seconds: float = 0.0
    checking_seconds: float = 0.0
    baseline_code_bytes: int = 0
    added_code_bytes: int = 0
    baseline_locals: int = 0
    added_locals: int = 0

    @property
    def key(self) -> tuple[str, str | None, str]:
        return self.maps, self.format, self.safety

    @property
    def label(self) -> str:
        """Such as `pruned sparse, memory safety`."""
        if self.format is None:
            return "as shipped"
        kind = self.format if self.format == "oncard" else f"{self.maps} {self.format}"
        return kind + ", memory safety" * (self.safety == "memory")

    @property
    def non_top_share(self) -> float | None:
        return share(self.non_top_slots, self.slots)

    def overhead(self, measure: str) -> float | None:
        """What the maps add to one of the sizes, as a share of the baseline."""
        baseline = getattr(self.baseline, measure)
        return share(getattr(self.size, measure) - baseline, baseline)

    def saving(self, measure: str) -> float | None:
        """What packing takes off one of the sizes, as a share of the size with maps."""
        if self.packed is None:
            return None
        size = getattr(self.size, measure)
        return share(size - getattr(self.packed, measure), size)

    def to_json(self) -> dict[str, object]:
        return {**asdict(self), "overhead": {each: self.overhead(each) for each in MEASURES}}


@dataclass(frozen=True, slots=True)
class Stages(_Additive):
    """The analysis and pruning of the `methods` that need frames.

    `conjunctions` counts slots of least frames. Pruning must search in `searched_methods`, where
    one is live.
    """

    methods: int = 0
    conjunctions: int = 0
    methods_with_conjunctions: int = 0
    searched_methods: int = 0
    analysis_seconds: float = 0.0
    pruning_seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Cost:
    """What maps in the default format add to a class, or to one `method` of it."""

    input: str
    class_name: str
    method: str | None
    format: str
    frames: int
    added_bytes: int

    def to_json(self) -> dict[str, object]:
        return {"class" if key == "class_name" else key: v for key, v in asdict(self).items()}


@dataclass(slots=True)
class InputFigures:
    """One input's part. A rejected input has no rows."""

    input: str
    verdict: str
    classes: int = 0
    methods: int = 0
    code_bytes: int = 0
    rows: list[Row] = field(default_factory=list)
    stages: Stages = Stages()

    def to_json(self) -> dict[str, object]:
        return {**asdict(self), "rows": [row.to_json() for row in self.rows]}


class MeasureResult(Result):
    """What `measure` found. The figures leave out rejected inputs, which `findings` names."""

    tells_loading = False

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.stages = Stages()
        self.costliest_classes: list[Cost] = []
        self.costliest_methods: list[Cost] = []
        self.inputs: list[InputFigures] = []

    def row(self, maps: str, format: str | None = None, safety: str = "type") -> Row:  # noqa: A002
        """One of `rows`, or KeyError."""
        return {row.key: row for row in self.rows}[maps, format, safety]

    def to_json(self) -> dict[str, object]:
        return {
            **super().to_json(),
            "rows": [row.to_json() for row in self.rows],
            "stages": asdict(self.stages),
            "costliest_classes": [cost.to_json() for cost in self.costliest_classes],
            "costliest_methods": [cost.to_json() for cost in self.costliest_methods],
            "inputs": [part.to_json() for part in self.inputs],
        }


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None
