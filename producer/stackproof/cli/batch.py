"""Running `preverify` or `check` over the inputs of one command line."""

from __future__ import annotations

import gc
import sys
from functools import partial
from typing import TYPE_CHECKING

from stackproof.cli import console, flags, render
from stackproof.errors import UsageError
from stackproof.pipeline import checking, inputs, workers
from stackproof.pipeline.result import ACCEPTED, CONDITIONAL, REJECTED, PreverifyResult, Result
from stackproof.report import ERROR, Finding

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any

    from stackproof.options import Options

#: The rule of the one finding of an input that could not be read or written.
UNUSABLE = "unusable"

_WORST_FIRST = (console.USAGE, console.REJECTED, console.CONDITIONAL, console.ACCEPTED)


def check(values: Mapping[str, Any]) -> int:
    return _Batch(values, _check_one, Result).run(inputs.expand(values["inputs"]))


def preverify(values: Mapping[str, Any]) -> int:
    if values["in_place"] == (values["output"] is not None):
        raise UsageError("give either -o OUTPUT or --in-place")
    outputs = dict(inputs.pair(values["inputs"], values["output"]))
    return _Batch(values, partial(_preverify_one, outputs), PreverifyResult).run(list(outputs))


def _check_one(source: str, options: Options, _: console.Progress | None) -> Result:
    return checking.check(source, options)


def _preverify_one(
    outputs: Mapping[str, str], source: str, options: Options, progress: console.Progress | None
) -> Result:
    from stackproof.pipeline import preverifying

    return preverifying.preverify(source, outputs[source], options, progress)


class _Batch:
    def __init__(
        self,
        values: Mapping[str, Any],
        work: Callable[[str, Options, console.Progress | None], Result],
        kind: type[Result],
    ) -> None:
        self.given = list(values["inputs"])
        self.options = flags.options_from(values)
        self.json: bool = values["json"]
        self.verbose: bool = values["verbose"]
        self.work = work
        self.kind = kind

    def run(self, sources: list[str]) -> int:
        if len(sources) > 1 or sources != self.given:
            return self._many(sources)
        with console.Progress() as progress:
            result = self._attempt(sources[0], progress)
        return render.report(sources[0], result, as_json=self.json, verbose=self.verbose)

    def _attempt(self, source: str, progress: console.Progress | None) -> Result:
        """A bug that one input sets off must not pass for success, nor stop the others."""
        try:
            return self.work(source, self.options, progress)
        except (UsageError, MemoryError):
            raise
        except Exception as error:
            if self.verbose:
                import traceback

                traceback.print_exc()
            return self._failure(source, "internal", console.bug(error), console.REPORT_BUG)

    def _failure(self, file: str | None, rule: str, cause: str, remedy: str | None) -> Result:
        result = self.kind()
        result.findings.append(Finding(ERROR, rule, cause, file=file, remedy=remedy))
        return result

    def _one_of_many(self, source: str) -> Result:
        gc.collect()  # The last input's cycles; the collector's own threshold is set high.
        try:
            return self._attempt(source, None)
        except UsageError as error:
            return self._failure(None, UNUSABLE, str(error), None)
        except MemoryError:
            return self._lost(source)

    def _lost(self, source: str) -> Result:
        return self._failure(source, UNUSABLE, workers.KILLED, None)

    def _print(self, source: str, result: Result) -> None:
        if _is_unusable(result):
            render.print_findings(result.findings)
        else:
            render.report(source, result, as_json=False, verbose=self.verbose)

    def _many(self, sources: list[str]) -> int:
        """Each worker takes whole inputs, one at a time. Results are printed in the order given."""
        checking.try_options(self.options)
        jobs, self.options.jobs = self.options.jobs, 1
        summary = _Summary(self.kind(), keep=self.json)
        results = workers.map_ordered(self._one_of_many, sources, jobs, self._lost)
        with console.Progress() as progress:
            for done, (source, result) in enumerate(zip(sources, results, strict=True), 1):
                summary.add(source, result)
                if not self.json:
                    progress.clear()
                    self._print(source, result)
                progress("inputs", done, len(sources))
        if self.json:
            console.print_json({**summary.total.to_json(), "inputs": summary.parts})
        else:
            sys.stdout.write(summary.line() + "\n")
        return min(summary.codes, key=_WORST_FIRST.index)


def _is_unusable(result: Result) -> bool:
    return any(finding.rule == UNUSABLE for finding in result.findings)


class _Summary:
    """The sum of many results. Their findings are kept only for JSON."""

    def __init__(self, total: Result, *, keep: bool) -> None:
        self.total = total
        self.total.proved = True
        self.keep = keep
        self.parts: list[dict[str, object]] = []
        self.codes: set[int] = set()
        self.verdicts = dict.fromkeys((ACCEPTED, CONDITIONAL, REJECTED, UNUSABLE), 0)
        self.proved = 0

    def add(self, source: str, result: Result) -> None:
        unusable = _is_unusable(result)
        self.codes.add(console.USAGE if unusable else render.exit_code(result))
        self.verdicts[UNUSABLE if unusable else result.verdict] += 1
        self.proved += result.proved
        total = self.total
        total.proved = total.proved and result.proved
        total.classes += result.classes
        total.methods += result.methods
        total.code_bytes += result.code_bytes
        if isinstance(total, PreverifyResult) and isinstance(result, PreverifyResult):
            total.casts_inserted += result.casts_inserted
            if result.pack_saved_bytes is not None:
                total.pack_saved_bytes = (total.pack_saved_bytes or 0) + result.pack_saved_bytes
        if self.keep:
            total.findings += result.findings
            total.assumptions = list(dict.fromkeys(total.assumptions + result.assumptions))
            self.parts.append({"input": source, **result.to_json()})

    def line(self) -> str:
        verdicts = ", ".join(f"{n:,} {verdict}" for verdict, n in self.verdicts.items() if n)
        return (
            f"{render.counted(sum(self.verdicts.values()), 'input')}: {verdicts}; "
            f"interfaces proved in {self.proved:,}; {render.counted(self.total.classes, 'class')}"
        )
