"""`stackproof preverify`."""

from __future__ import annotations

from typing import Any

import click

from stackproof.cli import batch, flags
from stackproof.cli.common import examples
from stackproof.errors import UsageError
from stackproof.pipeline import inputs
from stackproof.pipeline.batch import Task


@click.command(
    "preverify",
    epilog=examples(
        "stackproof preverify app.jar -o out/app.jar",
        "stackproof preverify app.jad --in-place",
        "stackproof preverify classes -o verified --classpath vendor-api.jar",
        "stackproof preverify archive/*.jar -o out --format compact",
    ),
)
@flags.inputs
@click.option(
    "-o", "--output", metavar="OUTPUT", help="Where to write; a folder if there are several inputs."
)
@click.option("--in-place", is_flag=True, help="Replace each input.")
@flags.rewriting
@flags.pack
@click.option(
    "--unsign", is_flag=True, help="Rewrite a signed JAD or jar, and remove its signature."
)
@flags.common
@flags.allow
@flags.jobs
def command(**values: Any) -> int:
    """Give classes new stack maps, and check them.

    INPUT is a jar, a JAD, a folder or a class file, and OUTPUT is of the same kind. Old maps
    are replaced, and subroutines and dead code go. All else is kept. If the input is rejected,
    nothing is written.
    """
    if values["in_place"] == (values["output"] is not None):
        raise UsageError("give either -o OUTPUT or --in-place")
    found = inputs.find(values["inputs"], values["output"], in_place=values["in_place"])
    task = Task(flags.options_from(values), rewrites=True, verbose=values["verbose"])
    return batch.run(task, found, values)
