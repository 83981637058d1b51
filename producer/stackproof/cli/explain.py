"""`stackproof explain`."""

from __future__ import annotations

import sys
from typing import Any

import click

from stackproof.cli import console, flags, render
from stackproof.cli.common import examples
from stackproof.cli.export import check_targets, save
from stackproof.explain import dot, text
from stackproof.explain.command import explain
from stackproof.model.limits import MAX_STATES
from stackproof.pipeline.result import REJECTED


@click.command(
    "explain",
    epilog=examples(
        "stackproof explain app.jar game.Board.move",
        "stackproof explain classes 'game/Board.move(II)V' --dot move.dot",
    ),
)
@click.argument("source", metavar="INPUT")
@click.argument("method", metavar="CLASS.METHOD")
@click.option("--dot", "graph", metavar="FILE", help="Write the control-flow graph for Graphviz.")
@click.option(
    "--bound",
    type=click.IntRange(min=1),
    default=MAX_STATES,
    show_default=True,
    metavar="STATES",
    help="How far to search for a path to a fault.",
)
@flags.rewriting
@flags.common
@flags.allow
def command(source: str, method: str, graph: str | None, bound: int, **values: Any) -> int:
    """Show why a method is safe, or why it is not.

    A safe method is listed as `preverify` writes it: at each target, the least fixpoint beside
    the pruned frame and the uses that keep each slot. A rejected one gets a shortest path from
    its entry to a fault. Without a descriptor, METHOD names every overload.
    """
    check_targets({"--dot": graph}, [source, values["mapping"]])
    result = explain(source, method, flags.options_from(values), bound)
    if graph is not None and result.accounts:
        save(graph, dot.write(result.accounts))
    with console.keeping_stdout_for(graph):
        for account in [] if values["json"] else result.accounts:
            lines = [*text.lines(account, verbose=values["verbose"]), ""]
            sys.stdout.writelines(f"{console.plain(line)}\n" for line in lines)
            sys.stdout.flush()
        render.report(method, result, as_json=values["json"], verbose=values["verbose"])
    return console.REJECTED if result.verdict == REJECTED else console.ACCEPTED
