"""`stackproof export-checker`."""

from __future__ import annotations

import click

from stackproof.cli import common, console


@click.command(
    "export-checker",
    epilog=common.examples(
        "stackproof export-checker -o vendor/stackproof",
    ),
)
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write into.")
def command(output: str) -> int:
    """Write the C checker as source for a VM.

    DIR gets stackproof.c, stackproof.h and a CMakeLists.txt. They need no library. The table of
    the VM's own classes comes from `stackproof platform-table`.
    """
    from stackproof.device.amalgamation import export

    for path in export(output):
        click.echo(console.plain(path))
    return console.ACCEPTED
