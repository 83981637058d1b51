"""`stackproof platform-table`."""

from __future__ import annotations

import os
import sys

import click

from stackproof.archive import files, staging
from stackproof.cli import common, console, render
from stackproof.errors import UsageError
from stackproof.platform.export import gather
from stackproof.platform.table import c_source

_EXAMPLES = common.examples(
    "stackproof platform-table -o platform.c",
    "stackproof platform-table --platform cldc1.1 --platform jsr82 -o platform.c",
    "stackproof platform-table classes.jar vendor.jar -o platform.c",
)


@click.command("platform-table", epilog=_EXAMPLES)
@click.argument("jars", nargs=-1, metavar="[API]...")
@click.option("--platform", multiple=True, metavar="NAME", help="A built-in API. Repeatable.")
@click.option("-cp", "--classpath", multiple=True, metavar="PATH", help="More APIs, as a path.")
@click.option("--jdk", metavar="HOME", help="All the classes of this JDK.")
@click.option("--symbol", default="stackproof_platform", metavar="NAME", help="The array's name.")
@click.option("-o", "--output", metavar="FILE", help="Where to write. Default: standard output.")
def command(
    jars: tuple[str, ...],
    platform: tuple[str, ...],
    classpath: tuple[str, ...],
    jdk: str | None,
    symbol: str,
    output: str | None,
) -> int:
    """Write the checker's platform table as C source.

    Each API is a jar or a folder of classes. With none, and no option that names one, the table
    holds CLDC 1.1 and MIDP 2.0.
    """
    types, library = gather(platforms=platform, paths=jars + classpath, jdk=jdk)
    origin = ", ".join(os.path.basename(os.path.normpath(each.label)) for each in library.sources)
    text = c_source(types, symbol=symbol, origin=origin or "nothing")
    render.print_findings(library.findings)
    if output is None or output == "-":
        sys.stdout.write(text)
    elif any(files.same_file(output, source.label) for source in library.sources):
        raise UsageError(f"{output} is one of the APIs. Name a C file with -o.")
    else:
        staging.write_file(output, text.encode())
    return console.ACCEPTED
