"""`stackproof check`."""

from __future__ import annotations

from typing import Any

import click

from stackproof.cli import batch, flags
from stackproof.cli.common import examples
from stackproof.cli.export import check_targets
from stackproof.pipeline import inputs
from stackproof.pipeline.batch import Task


@click.command(
    "check",
    epilog=examples(
        "stackproof check app.jad",
        "stackproof check app.jar --platform cldc1.0 --platform midp2.0 --strict",
        "stackproof check app.jar --classpath vendor-api.jar --mapping mapping.txt",
        "stackproof check archive/ --csv archive.csv",
        "stackproof check app.jar --sarif findings.sarif",
    ),
)
@flags.inputs
@click.option("--csv", metavar="FILE", help="Write the table of inputs, one row for each.")
@click.option("--sarif", metavar="FILE", help="Write the findings as SARIF 2.1.0.")
@click.option(
    "--sourcepath",
    multiple=True,
    metavar="PATH",
    help="Where --sarif finds the sources. Default: ., src and src/main/java. Repeatable.",
)
@flags.common
@flags.allow
@flags.jobs
def command(**values: Any) -> int:
    """Say whether a finished jar will load.

    INPUT is a jar, a JAD, a folder or a class file from any tool, or a folder of jars. The C
    checker judges it; warnings tell what its platform lacks and what phones and their
    installers refuse. A pass holds only for the APIs checked against. Nothing is changed.
    """
    found = inputs.find(values["inputs"])
    reports = {"--csv": values["csv"], "--sarif": values["sarif"]}
    check_targets(reports, [values["mapping"], *(item.name for item in found.items)])
    task = Task(
        flags.options_from(values),
        names_sources=values["sarif"] is not None,
        verbose=values["verbose"],
    )
    return batch.run(task, found, values)
