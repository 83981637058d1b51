"""Measuring one input."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from stackproof.analysis.choose.formats import ONCARD, SPARSE, STACKMAP, TABLE
from stackproof.archive.files import BadFile
from stackproof.options import FORMATS, Options
from stackproof.overhead.costs import costs_of
from stackproof.overhead.result import FIXPOINT, PRUNED, SHIPPED, MeasureResult, Row
from stackproof.overhead.stages import stages_of
from stackproof.overhead.trial import Bench, Trial, Unmeasurable
from stackproof.passes.upgrade import TABLE_VERSION
from stackproof.pipeline.inputs import Input
from stackproof.pipeline.result import REJECTED
from stackproof.pipeline.suite import Suite, open_suite
from stackproof.pipeline.verdict import judge
from stackproof.pipeline.workers import map_ordered, worth_starting
from stackproof.report import WARNING, Finding

Progress = Callable[[str, int, int], None]

#: About how many bytes of classes one core takes through all the kinds of map in a second.
_BYTES_PER_SECOND = 500_000


def kinds(options: Options) -> list[Row]:
    """The rows of a run, still empty. Those of the paper's own domain are always among them."""
    safety = "memory" if options.memory_safety else "type"
    rows = [
        Row(SHIPPED, None, safety),
        *(Row(FIXPOINT, format_, safety) for format_ in (STACKMAP, TABLE)),
        # The locals of oncard keep their kinds, so it has nothing to show for memory safety alone.
        *(Row(PRUNED, each, safety) for each in FORMATS if each != ONCARD or safety == "type"),
        Row(FIXPOINT, STACKMAP, "memory"),
        *(Row(PRUNED, format_, "memory") for format_ in (STACKMAP, SPARSE)),
    ]
    return list(dict.fromkeys(rows))


def measure_one(item: Input, options: Options, progress: Progress | None) -> MeasureResult:
    """The verdict is that on the input with new maps in its default format."""
    result = MeasureResult()
    try:
        suite = open_suite(item.load(), options)
        result.findings += suite.findings
        if result.verdict != REJECTED:
            _measure(Bench(suite), options, result, progress)
    except BadFile as error:
        result.findings.append(error.finding())
    except Unmeasurable as error:
        result.findings += error.findings
    return result


def _measure(
    bench: Bench, options: Options, result: MeasureResult, progress: Progress | None
) -> None:
    rows = kinds(options)
    default = Row(PRUNED, _default_format(bench.bare), rows[0].safety)
    first = bench.trial(default)
    judge(first.suite, options, result)
    result.findings += first.suite.library.findings
    if result.verdict == REJECTED:
        return
    _add_details(first, options, result)

    size = sum(len(unit.cf.data) for unit in bench.bare.units)
    jobs = options.jobs or (None if worth_starting(size / _BYTES_PER_SECOND) else 1)
    attempt = partial(_row_of, bench, {default: first}, pack=options.pack)
    for done, row in enumerate(map_ordered(attempt, rows, jobs), 1):
        if isinstance(row, Finding):
            result.findings.append(row)
        else:
            result.rows.append(row)
            if not row.passed and _must_pass(row, bench.bare):
                result.findings.append(_refused(row, bench.bare.bundle.origin))
        if progress is not None:
            progress("kinds of map", done, len(rows))


def _row_of(bench: Bench, done: dict[Row, Trial], kind: Row, *, pack: bool) -> Row | Finding:
    """The figures for one kind of maps, or why there are none. `done` has trials already made."""
    try:
        return bench.row(done.get(kind) or bench.trial(kind), pack=pack)
    except Unmeasurable as error:
        return _left_out(kind, error.findings[0])


def _default_format(suite: Suite) -> str:
    return TABLE if any(unit.cf.major >= TABLE_VERSION for unit in suite.units) else STACKMAP


def _must_pass(row: Row, suite: Suite) -> bool:
    """Nothing reads a StackMap after version 50. There, such rows are only for comparison."""
    if row.format == STACKMAP:
        return all(unit.cf.major <= TABLE_VERSION for unit in suite.units)
    return row.maps != SHIPPED


def _add_details(trial: Trial, options: Options, result: MeasureResult) -> None:
    result.costliest_classes, result.costliest_methods = costs_of(trial)
    for unit in trial.suite.units:
        hierarchy = trial.suite.hierarchy(unit.entry.release)
        result.stages += stages_of(unit.cf, hierarchy, options.memory_safety)


def _left_out(kind: Row, cause: Finding) -> Finding:
    cause.severity = WARNING
    cause.message = f"left out of the row `{kind.label}`: {cause.message}"
    return cause


def _refused(row: Row, file: str) -> Finding:
    command = f"stackproof preverify --format {row.format} --safety {row.safety}"
    message = f"the checker refuses the maps of the row `{row.label}`"
    return Finding(WARNING, "row-refused", message, file=file, remedy=f"see why with `{command}`")
