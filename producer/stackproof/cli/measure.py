"""`stackproof measure`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from stackproof.archive import staging
from stackproof.cli import console, flags, render
from stackproof.cli.common import examples
from stackproof.cli.export import check_targets
from stackproof.pipeline.batch import UNUSABLE
from stackproof.pipeline.inputs import expand
from stackproof.report import ERROR

if TYPE_CHECKING:
    from stackproof.overhead.result import MeasureResult


@click.command(
    "measure",
    epilog=examples(
        "stackproof measure app.jar",
        "stackproof measure archive/ --csv overhead.csv --plot overhead.svg",
        "stackproof measure app.jar --pack --json",
    ),
)
@flags.inputs
@click.option("--csv", metavar="FILE", help="Write a line for each input and kind of map.")
@click.option("--plot", metavar="FILE", help="Draw the overheads, as .svg or .png.")
@click.option("--pack", is_flag=True, help="Also measure what `preverify --pack` saves.")
@flags.common
@flags.allow
@flags.jobs
def command(inputs: tuple[str, ...], csv: str | None, plot: str | None, **values: Any) -> int:
    """Show what each kind of stack map costs.

    INPUT is a jar, a JAD, a folder or a class file, or a folder of jars. Its maps as shipped, the
    least fixpoint and pruned maps in every format are compared with the same classes without
    maps. A faulty input is reported and left out. No input is changed.
    """
    from stackproof.overhead import measuring, spreadsheet
    from stackproof.overhead import plot as plotting

    check_targets({"--csv": csv, "--plot": plot}, [values["mapping"], *expand(inputs)])
    kind = "" if plot is None else plotting.kind_of(plot)
    with console.Progress() as progress:
        result = measuring.measure(inputs, flags.options_from(values), progress)
    with console.keeping_stdout_for(csv):
        _report(result, as_json=values["json"], verbose=values["verbose"])
    if result.rows:
        with staging.Staging() as staged:
            if csv is not None:
                staged.write(csv, [spreadsheet.to_csv(result)])
            if plot is not None:
                staged.write(plot, [plotting.draw(result.rows, _subject(result), kind)])
    if any(finding.rule == UNUSABLE for finding in result.findings):
        return console.USAGE
    return console.REJECTED if result.verdict == "rejected" else console.ACCEPTED


def _report(result: MeasureResult, *, as_json: bool, verbose: bool) -> None:
    """For people, what `check` would warn of is only in the way, unless they ask."""
    from stackproof.cli.measure_tables import tables
    from stackproof.overhead.measuring import ASIDES

    if as_json:
        console.print_json(result.to_json())
        return
    shown = [
        finding
        for finding in result.findings
        if verbose or finding.severity == ERROR or finding.rule not in ASIDES
    ]
    render.print_findings(shown, verbose=verbose)
    print("\n\n".join(tables(result)), flush=True)


def _subject(result: MeasureResult) -> str:
    measured = [part.input for part in result.inputs if part.rows]
    if len(measured) == 1:
        return console.plain(os.path.basename(os.path.abspath(measured[0])))
    return f"{len(measured):,} inputs of {render.counted(result.classes, 'class')}"
