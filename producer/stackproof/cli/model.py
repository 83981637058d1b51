"""`stackproof model`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import click

from stackproof.cli import console, flags, render
from stackproof.cli.common import examples
from stackproof.cli.export import check_targets, save
from stackproof.errors import UsageError
from stackproof.model.command import WRITERS, ModelResult, model
from stackproof.model.limits import SpinLimits

_DEFAULT = SpinLimits()
_Command = Callable[..., int]


def _limit(
    name: str, metavar: str, default: float, most: int, about: str
) -> Callable[[_Command], _Command]:
    kind = click.IntRange(1, most)
    return click.option(
        name, type=kind, default=int(default), show_default=True, metavar=metavar, help=about
    )


@click.command(
    "model",
    epilog=examples(
        "stackproof model app.jar game.Board.move --run",
        "stackproof model app.jar --run --json",
        "stackproof model app.jar 'game/Board.move(II)V' --to smv -o move.smv",
    ),
)
@click.argument("source", metavar="INPUT")
@click.argument("method", metavar="[CLASS.METHOD]", required=False)
@click.option("--to", type=click.Choice(list(WRITERS)), help="The language. Default: promela.")
@click.option("-o", "--output", metavar="FILE", help="Write the model here, not to the terminal.")
@click.option("--run", is_flag=True, help="Have SPIN search every path.")
@_limit("--timeout", "SECONDS", _DEFAULT.seconds, 10**6, "SPIN's time for one method.")
@_limit("--depth", "N", _DEFAULT.depth, 10**9, "The longest path that SPIN follows.")
@_limit("--memory", "MB", _DEFAULT.megabytes, 10**6, "SPIN's memory for one method.")
@flags.common
@flags.allow
@flags.jobs
def command(source: str, method: str | None, output: str | None, run: bool, **values: Any) -> int:
    """Export methods for a model checker, or have SPIN judge them.

    The model follows each path apart, with no joins and no stack maps. Without CLASS.METHOD it
    holds every method of INPUT. With --run, a search that hits a limit is undecided: the verdict
    is conditional, and the exit status 3.
    """
    if run and values["to"] == "smv" and output is None:
        raise UsageError("--run uses SPIN, which reads Promela; drop --to smv, or add -o FILE")
    check_targets({"-o": output}, [source, values["mapping"]])
    limits = SpinLimits(values["timeout"], values["depth"], values["memory"]) if run else None
    language = None if run and output is None else values["to"] or "promela"
    options = flags.options_from(values)
    with console.Progress() as progress:
        result = model(source, method, options, language=language, limits=limits, progress=progress)
    if output is not None and result.text is not None:
        save(output, result.text)
    with console.keeping_stdout_for(output):
        if run or result.text is None:
            return render.report(source, result, as_json=values["json"], verbose=values["verbose"])
        _report_export(result, result.text if output is None else None, values)
    return console.ACCEPTED


def _report_export(result: ModelResult, text: str | None, values: dict[str, Any]) -> None:
    if values["json"]:
        console.print_json(result.to_json() | ({} if text is None else {"model": text}))
    else:
        render.print_findings(result.findings, verbose=values["verbose"])
        sys.stdout.write(text or "")
