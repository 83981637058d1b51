"""`stackproof preverify`, for click. `launch` runs ordinary lines without it."""

from __future__ import annotations

from typing import Any

import click

from stackproof.cli import batch, flags
from stackproof.cli.common import examples, with_flags


@click.command(
    "preverify",
    epilog=examples(
        "stackproof preverify app.jar -o out/app.jar",
        "stackproof preverify app.jad --in-place",
        "stackproof preverify classes -o verified --classpath vendor-api.jar",
        "stackproof preverify archive/*.jar -o out --format compact",
    ),
)
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@with_flags(*flags.PREVERIFY)
def command(**values: Any) -> int:
    """Give classes new stack maps, and check them.

    INPUT is a jar, a JAD, a folder or a class file, and OUTPUT is of the same kind. Old maps
    are replaced, and subroutines and dead code go. All else is kept. If the input is rejected,
    nothing is written.
    """
    return batch.preverify(values)
