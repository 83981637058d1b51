"""The work of `stackproof model`: exporting an input's methods, and having SPIN judge them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from stackproof.archive.files import BadFile
from stackproof.classfile.locate import finding_of
from stackproof.errors import Rejected
from stackproof.model import findings, promela, smv, spin
from stackproof.model.limits import SpinLimits, TooLarge
from stackproof.model.subjects import Subject, select
from stackproof.model.system import System
from stackproof.options import Options
from stackproof.pipeline import workers
from stackproof.pipeline.checking import conclude
from stackproof.pipeline.result import ACCEPTED, CONDITIONAL, REJECTED, Result
from stackproof.pipeline.suite import open_suite
from stackproof.report import Assumption, Finding

WRITERS: dict[str, Callable[[Sequence[System]], str]] = {"promela": promela.write, "smv": smv.write}

#: Methods share a verifier until they have this much code: about two seconds of compiling.
_BATCH_BYTES = 4000

Progress = Callable[[str, int, int], None]
_Report = tuple[list[Finding], set[Assumption]]


class ModelResult(Result):
    """Conditional, too, unless every method is `decided`. `text` is the exported model."""

    tells_loading = False

    def __init__(self) -> None:
        super().__init__()
        self.decided = False
        self.text: str | None = None

    @property
    def verdict(self) -> str:
        verdict = super().verdict
        return CONDITIONAL if verdict == ACCEPTED and not self.decided else verdict


def model(
    source: str | bytes,
    name: str | None,
    options: Options,
    *,
    language: str | None = None,
    limits: SpinLimits | None = None,
    progress: Progress | None = None,
) -> ModelResult:
    """Export in a `language`, search within `limits`, or both. What is rejected gets no text."""
    result = ModelResult()
    try:
        subjects = select(open_suite(source, options), name, options, result)
    except BadFile as error:
        subjects = []
        result.findings.append(error.finding())
    if limits is not None:
        _search(subjects, limits, options.jobs, result, progress)
    if language is not None and not (limits and result.verdict == REJECTED):
        systems = [_built(subject, result.findings, is_export=True) for subject in subjects]
        result.text = WRITERS[language]([system for system in systems if system])
    conclude(result, options)
    if result.verdict == REJECTED:
        result.text, result.proved = None, False
    return result


def _built(subject: Subject, faults: list[Finding], *, is_export: bool) -> System | None:
    try:
        return subject.system()
    except Rejected as refusal:
        is_open = isinstance(refusal, TooLarge) and not is_export
        fault = findings.undecided(refusal.message, refusal.remedy) if is_open else None
        faults.append(subject.place(fault or finding_of(refusal)))
    return None


def _search(
    subjects: list[Subject],
    limits: SpinLimits,
    jobs: int | None,
    result: ModelResult,
    progress: Progress | None,
) -> None:
    batches = list(_batches(subjects))
    reports = workers.map_ordered(partial(_search_batch, limits=limits), batches, jobs)
    assumptions: set[Assumption] = set()
    done = 0
    for batch, (found, assumed) in zip(batches, reports, strict=True):
        result.findings += found
        assumptions |= assumed
        done += len(batch)
        if progress is not None:
            progress("methods", done, len(subjects))
    result.assumptions = sorted(assumptions, key=lambda item: (item.subtype, item.supertype))
    rules = {finding.rule for finding in result.findings}
    result.decided = findings.UNDECIDED not in rules
    result.proved = result.decided and findings.UNPROVED not in rules


def _batches(subjects: list[Subject]) -> Iterator[list[Subject]]:
    batch: list[Subject] = []
    room = _BATCH_BYTES
    for subject in subjects:
        # Each state holds the batch's largest stack and locals, so these count too.
        size = len(subject.code.bytecode) + subject.code.max_stack + subject.code.max_locals
        if batch and size > room:
            yield batch
            batch, room = [], _BATCH_BYTES
        batch.append(subject)
        room -= size
    if batch:
        yield batch


def _search_batch(batch: list[Subject], limits: SpinLimits) -> _Report:
    found: list[Finding] = []
    assumptions: set[Assumption] = set()
    built = [(s, system) for s in batch if (system := _built(s, found, is_export=False))]
    outcomes = spin.search([system for _, system in built], limits)
    for (subject, system), outcome in zip(built, outcomes, strict=True):
        more, assumed = findings.describe(system, subject.code, outcome)
        found += map(subject.place, more)
        assumptions |= assumed
    return found, assumptions
