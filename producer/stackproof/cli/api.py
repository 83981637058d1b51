"""`stackproof api`."""

from __future__ import annotations

import click

import stackproof
from stackproof.cli.common import examples


@click.command(
    "api",
    epilog=examples(
        "stackproof api -o api.jar",
        "stackproof api --platform cldc1.0 --platform midp1.0 -o api.jar",
    ),
)
@click.option(
    "--platform",
    multiple=True,
    metavar="NAME",
    help="A built-in API, such as cldc1.0, midp2.0 or jsr82. Repeatable. "
    "Default: CLDC 1.1, MIDP 2.0 and the optional APIs.",
)
@click.option("-o", "--output", required=True, metavar="JAR", help="The jar to write.")
def command(platform: tuple[str, ...], output: str) -> None:
    """Write a jar of the phone's APIs, to compile a MIDlet against.

    \b
    javac --release 17 -cp api.jar ...
    javac -source 8 -target 8 -bootclasspath api.jar ...

    The second form has fewer features of the language, but javac then refuses what a phone
    lacks. The jar holds declarations only, and is not to be shipped.
    """
    stackproof.api(output, platform=platform)
