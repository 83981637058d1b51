"""Running `check` or `preverify` on inputs that `inputs.find` gave: one, or many with their sum."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

from stackproof.archive import descriptors
from stackproof.archive.bundle import Bundle
from stackproof.archive.files import BadFile
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import display
from stackproof.errors import Rejected, UsageError
from stackproof.options import Options
from stackproof.pipeline import checking, workers
from stackproof.pipeline.inputs import Input, InputSet
from stackproof.pipeline.result import PreverifyResult, Result
from stackproof.report import ERROR, NOTE, WARNING, Assumption, Finding

#: The rule of the one finding of an input that could not be read or written.
UNUSABLE = "unusable"
REPORT_BUG = "report it, with the output of -v"

#: About how long an ordinary MIDlet takes.
_SECONDS_FOR_EACH = 0.05
_LOADS_BEST_FIRST = (None, "yes", "depends", "no")

Progress: TypeAlias = Callable[[str, int, int], None]


@dataclass(eq=False, repr=False)
class InputReport:
    """What became of one input, with what a listing of many says of it."""

    input: str
    result: Result
    #: The suite's MIDlet-Name, MIDlet-Vendor and MIDlet-Version.
    name: str = ""
    vendor: str = ""
    version: str = ""
    #: If asked for, the name of the source file of each class file that has a finding.
    source_files: dict[str, str] = field(default_factory=dict)

    @property
    def verdict(self) -> str:
        """The result's verdict, or `unusable`."""
        is_unusable = any(finding.rule == UNUSABLE for finding in self.result.findings)
        return UNUSABLE if is_unusable else self.result.verdict


@dataclass(eq=False, repr=False)
class Task:
    """What is done to each input: it is checked or, if `rewrites`, preverified."""

    options: Options
    rewrites: bool = False
    names_sources: bool = False
    #: Whether the traceback of a bug is printed.
    verbose: bool = False

    def run(self, item: Input, progress: Progress | None = None) -> InputReport:
        """Only a fault of the request raises, as `UsageError`."""
        try:
            bundle = item.load()
        except BadFile as error:
            return self.failure(item, error.finding())
        if self.rewrites:
            result: Result = preverify(bundle, item, self.options, progress)
        else:
            result = checking.check(bundle, self.options)
        keys = ("MIDlet-Name", "MIDlet-Vendor", "MIDlet-Version")
        name, vendor, version = (bundle.attribute(key) or "" for key in keys)
        sources = _source_files(bundle, result) if self.names_sources else {}
        return InputReport(item.name, result, name, vendor, version, sources)

    def attempt(self, item: Input, progress: Progress | None = None) -> InputReport:
        """Like `run`, but a bug that the input sets off rejects it, and so stops no other."""
        try:
            return self.run(item, progress)
        except (UsageError, MemoryError, BrokenPipeError):
            raise
        except Exception as error:
            if self.verbose:
                import traceback

                traceback.print_exc()
            return self.failure(item, bug(error, item.name))

    def failure(self, item: Input, finding: Finding) -> InputReport:
        result = PreverifyResult() if self.rewrites else Result()
        result.findings.append(finding)
        return InputReport(item.name, result)

    def run_many(self, items: Sequence[Input]) -> Iterator[InputReport]:
        """Yield the reports in order. Each worker takes whole inputs, one at a time."""
        checking.try_options(self.options)
        jobs = self.options.jobs
        if len(items) == 1 or not (jobs or workers.worth_starting(len(items) * _SECONDS_FOR_EACH)):
            return map(partial(_one_of_many, self), items)  # A large input may yet start workers.
        alone = replace(self, options=replace(self.options, jobs=1))
        return workers.map_ordered(partial(_one_of_many, alone), items, jobs, partial(_lost, self))


def bug(error: Exception, file: str) -> Finding:
    cause = f"stackproof failed on this input: {error!r}"
    return Finding(ERROR, "internal", cause, file=file, remedy=REPORT_BUG)


def free_last_input() -> None:
    """Collect the last input's cycles. A full collection would walk every result so far too."""
    gc.collect(1)


def _one_of_many(task: Task, item: Input) -> InputReport:
    free_last_input()
    try:
        return task.attempt(item)
    except UsageError as error:
        return task.failure(item, Finding(ERROR, UNUSABLE, str(error)))
    except MemoryError:
        return _lost(task, item)


def _lost(task: Task, item: Input) -> InputReport:
    return task.failure(item, Finding(ERROR, UNUSABLE, workers.KILLED, file=item.name))


def preverify(
    bundle: Bundle, item: Input, options: Options, progress: Progress | None
) -> PreverifyResult:
    """Preverify a loaded input, and name the descriptors at its output that are now stale."""
    from stackproof.pipeline import preverifying, signing

    result = preverifying.preverify(bundle, item.output, options, progress)
    for path in item.displaced if result.verdict != "rejected" else ():
        if not _is_current(path):
            # The jar is written by now, so `--strict` has nothing left to refuse.
            result.findings.append(signing.stale(path, NOTE if options.strict else WARNING))
    return result


def _is_current(path: str) -> bool:
    try:
        found = descriptors.FoundDescriptor(path, descriptors.read(path))
        return found.states_size(os.path.getsize(found.jar))
    except (Rejected, UsageError, OSError):
        return True  # It has gone meanwhile, or no longer leads to a jar.


def _source_files(bundle: Bundle, result: Result) -> dict[str, str]:
    wanted = {finding.file for finding in result.findings}
    names = {}
    for entry in bundle.classes:
        if entry.file in wanted:
            try:
                names[entry.file] = display(ClassFile(entry.data).source_file or "")
            except Rejected:
                continue
    return names


class SummedResult(Result):
    """The sum of the results of many inputs."""

    def __init__(self) -> None:
        super().__init__()
        self.proved = True
        self._parts: list[dict[str, object]] = []
        self._assumed: set[Assumption] = set()
        self._platforms: set[str] = set()

    def add(self, report: InputReport) -> None:
        """Add an input's counts. The whole loads as its worst part does."""
        result = report.result
        self.proved = self.proved and result.interfaces == "proved"
        self.classes += result.classes
        self.methods += result.methods
        self.code_bytes += result.code_bytes
        self._platforms.add(result.platform)
        self.platform = result.platform if len(self._platforms) == 1 else ""
        self.optional_apis = sorted({*self.optional_apis, *result.optional_apis})
        if _LOADS_BEST_FIRST.index(result.loads) > _LOADS_BEST_FIRST.index(self.loads):
            self.loads, self.blocking = result.loads, result.blocking
        self.needs_cldc = max(self.needs_cldc or "", result.needs_cldc or "") or None
        self.needs_midp = max(self.needs_midp or "", result.needs_midp or "") or None

    def add_details(self, report: InputReport) -> None:
        """Add its findings too. A listing does without, so that its memory stays small."""
        result = report.result
        self.findings += result.findings
        self.assumptions += [each for each in result.assumptions if each not in self._assumed]
        self._assumed.update(result.assumptions)
        self._parts.append({"input": report.input, **result.to_json()})

    def to_json(self) -> dict[str, object]:
        return {**super().to_json(), "inputs": self._parts}


class SummedPreverifyResult(SummedResult, PreverifyResult):
    """The sum of what `preverify` did to many inputs."""

    def add(self, report: InputReport) -> None:
        super().add(report)
        if isinstance(result := report.result, PreverifyResult):
            self.casts_inserted += result.casts_inserted
            if result.pack_saved_bytes is not None:
                self.pack_saved_bytes = (self.pack_saved_bytes or 0) + result.pack_saved_bytes


def strays(found: InputSet, options: Options) -> list[Finding]:
    """The findings on files that belong to no input, after `--allow` and `--strict`."""
    result = Result()
    result.findings += [each for each in found.findings if each.rule not in options.allow]
    checking.conclude(result, replace(options, mapping=None))
    return result.findings


def result_of(task: Task, found: InputSet) -> Result:
    """The result of the one input, or the sum of many, as the Python API returns it."""
    if not found.is_many:
        result = task.run(found.items[0]).result
    else:
        result = total = SummedPreverifyResult() if task.rewrites else SummedResult()
        for report in task.run_many(found.items):
            total.add(report)
            total.add_details(report)
    result.findings += strays(found, task.options)
    return result
