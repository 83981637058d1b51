"""Running `preverify` or `check` over the inputs of one command line, and reporting on them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

from stackproof.archive import staging
from stackproof.cli import console, render
from stackproof.pipeline import batch
from stackproof.pipeline.batch import UNUSABLE, InputReport, Task
from stackproof.pipeline.inputs import InputSet
from stackproof.report import ERROR, Finding

_WORST_FIRST = (console.USAGE, console.REJECTED, console.CONDITIONAL, console.ACCEPTED)


def run(task: Task, found: InputSet, values: Mapping[str, Any]) -> int:
    """Do the task, print and write what `values` ask for, and return the exit code."""
    strays = batch.strays(found, task.options)
    files = _ReportFiles(values)
    with console.keeping_stdout_for(values.get("output"), files.csv, files.sarif):
        if found.is_many:
            return _run_many(task, found, strays, files, values)
        with console.Progress() as progress:
            report = task.attempt(found.items[0], progress)
        report.result.findings += strays
        files.add(report)
        files.write([])
        as_json, verbose = values["json"], values["verbose"]
        return render.report(report.input, report.result, as_json=as_json, verbose=verbose)


def _run_many(
    task: Task,
    found: InputSet,
    strays: list[Finding],
    files: _ReportFiles,
    values: Mapping[str, Any],
) -> int:
    """Findings are printed on request, or if a folder proves to hold only one input."""
    from stackproof.cli.listing import InputTable

    total = batch.SummedPreverifyResult() if task.rewrites else batch.SummedResult()
    table = InputTable()
    has_details = values["verbose"] or len(found.items) == 1
    codes = {console.REJECTED for finding in strays if finding.severity == ERROR}
    with console.Progress() as progress:
        for done, report in enumerate(task.run_many(found.items), 1):
            is_unusable = report.verdict == UNUSABLE
            codes.add(console.USAGE if is_unusable else render.exit_code(report.result))
            total.add(report)
            table.add(report)
            files.add(report)
            if values["json"]:
                total.add_details(report)
            elif report.result.findings and (has_details or is_unusable):
                progress.clear()
                if values["verbose"]:
                    print(f"{console.plain(report.input)}:", file=sys.stderr)
                render.print_findings(report.result.findings, verbose=values["verbose"])
            progress("inputs", done, len(found.items))
    total.findings += strays
    files.write(strays)
    if values["json"]:
        console.print_json(total.to_json())
    else:
        render.print_findings(strays, verbose=values["verbose"])
        print("\n".join(table.lines(hint=not has_details)), flush=True)
    return min(codes, key=_WORST_FIRST.index)


class _ReportFiles:
    """Gathers what `--csv` and `--sarif` write."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.csv: str | None = values.get("csv")
        self.sarif: str | None = values.get("sarif")
        self._sourcepath: tuple[str, ...] = values.get("sourcepath", ())
        self._reports: list[InputReport] = []

    def add(self, report: InputReport) -> None:
        if self.csv is not None or self.sarif is not None:
            self._reports.append(report)

    def write(self, strays: list[Finding]) -> None:
        """The files are written whatever the verdict, and before a reader may close our pipe."""
        with staging.Staging() as staged:
            if self.csv is not None:
                from stackproof.cli.listing import to_csv

                staged.write(self.csv, [to_csv(self._reports)])
            if self.sarif is not None:
                from stackproof.cli.sarif import to_sarif

                staged.write(self.sarif, [to_sarif(self._reports, strays, self._sourcepath)])
