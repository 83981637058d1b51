"""`stackproof check`."""

from __future__ import annotations

from typing import Any

import click

from stackproof.cli import batch, flags
from stackproof.cli.common import examples


@click.command(
    "check",
    epilog=examples(
        "stackproof check app.jad",
        "stackproof check app.jar --platform cldc1.0 --platform midp2.0 --strict",
        "stackproof check app.jar --classpath vendor-api.jar --mapping mapping.txt",
        "stackproof check archive/*.jar --json",
    ),
)
@flags.inputs
@flags.common
@flags.allow
@flags.jobs
def command(**values: Any) -> int:
    """Say whether a finished jar will load.

    INPUT is a jar, a JAD, a folder or a class file from any tool, or a folder of jars. The C
    checker judges it; warnings tell what its platform lacks and what phones and their
    installers refuse. A pass holds only for the APIs checked against. Nothing is changed.
    """
    return batch.check(values)
