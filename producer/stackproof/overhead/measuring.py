"""`measure`: any number of inputs, each in a worker of its own, added up as they arrive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from stackproof.errors import UsageError
from stackproof.options import Options
from stackproof.overhead.costs import costliest, restored
from stackproof.overhead.result import InputFigures, MeasureResult, Row
from stackproof.overhead.single import Progress, kinds, measure_one
from stackproof.pipeline import inputs, workers
from stackproof.pipeline.batch import UNUSABLE, bug, free_last_input
from stackproof.pipeline.checking import conclude, try_options
from stackproof.pipeline.inputs import Input
from stackproof.pipeline.mapping import Mapping
from stackproof.pipeline.result import REJECTED
from stackproof.report import ERROR, NOTE, Assumption, Finding

#: So that thousands of inputs fit in memory.
FINDINGS_FOR_EACH = 20
#: The rules of warnings that do not bear on the figures.
ASIDES = ("assumption", "unproved-interface")


def measure(
    sources: Sequence[str | bytes], options: Options, progress: Progress | None = None
) -> MeasureResult:
    """A folder of jars stands for its jars. Only a fault of the request raises, as `UsageError`.

    Among several inputs, an unreadable one is a finding.
    """
    items = inputs.find(sources).items
    if not items:
        raise UsageError("there is nothing to measure; give a jar, or a folder of jars")
    mapping = None if options.mapping is None else Mapping.read(options.mapping)
    total = _RunningTotal(options)
    if len(items) == 1:
        total.add(items[0], _attempt(items[0], options, progress))
    else:
        try_options(options)
        work = partial(_one_of_many, replace(options, jobs=1))
        parts = workers.map_ordered(work, items, options.jobs, _lost)
        for done, (item, part) in enumerate(zip(items, parts, strict=True), 1):
            total.add(item, part)
            if progress is not None:
                progress("inputs", done, len(items))
    result = total.result
    if mapping is not None:
        result.costliest_classes = [restored(cost, mapping) for cost in result.costliest_classes]
        result.costliest_methods = [restored(cost, mapping) for cost in result.costliest_methods]
    return result


def _one_of_many(options: Options, item: Input) -> MeasureResult:
    free_last_input()
    try:
        return _attempt(item, options, None)
    except UsageError as error:
        return _failure(Finding(ERROR, UNUSABLE, str(error)))
    except MemoryError:
        return _lost(item)


def _lost(item: Input) -> MeasureResult:
    return _failure(Finding(ERROR, UNUSABLE, workers.KILLED, file=item.name))


def _attempt(item: Input, options: Options, progress: Progress | None) -> MeasureResult:
    """A bug that one input sets off must not stop the others."""
    try:
        result = measure_one(item, options, progress)
    except (UsageError, MemoryError):
        raise
    except Exception as error:
        return _failure(bug(error, item.name))
    conclude(result, options)
    result.findings = _gravest(result.findings, item.name)
    return result


def _gravest(findings: list[Finding], file: str) -> list[Finding]:
    """The first few, and a note under the rule of the next."""
    ordered = sorted(findings, key=lambda each: (each.severity != ERROR, each.rule in ASIDES))
    kept, rest = ordered[:FINDINGS_FOR_EACH], ordered[FINDINGS_FOR_EACH:]
    if rest:
        message = f"findings not listed: {len(rest):,}; `stackproof preverify` lists them all"
        kept.append(Finding(NOTE, rest[0].rule, message, file=file))
    return kept


def _failure(finding: Finding) -> MeasureResult:
    result = MeasureResult()
    result.findings.append(finding)
    return result


class _RunningTotal:
    def __init__(self, options: Options) -> None:
        self.result = MeasureResult()
        self.result.proved = True
        self._assumed: set[Assumption] = set()
        self._rows: dict[object, Row | None] = {kind.key: None for kind in kinds(options)}

    def add(self, item: Input, part: MeasureResult) -> None:
        total = self.result
        total.findings += part.findings
        total.proved = total.proved and part.proved
        total.platform = part.platform if not total.inputs else ""
        figures = InputFigures(item.name, part.verdict)
        total.inputs.append(figures)
        if part.verdict == REJECTED:
            return
        figures.rows, figures.stages = part.rows, part.stages
        for count in ("classes", "methods", "code_bytes"):
            setattr(figures, count, getattr(part, count))
            setattr(total, count, getattr(total, count) + getattr(part, count))
        total.assumptions += [each for each in part.assumptions if each not in self._assumed]
        self._assumed.update(part.assumptions)
        for row in part.rows:
            so_far = self._rows[row.key]
            self._rows[row.key] = row if so_far is None else so_far + row
        total.rows = [row for row in self._rows.values() if row is not None]
        total.stages += part.stages
        total.costliest_classes = costliest(total.costliest_classes + part.costliest_classes)
        total.costliest_methods = costliest(total.costliest_methods + part.costliest_methods)
