"""`stackproof package`."""

from __future__ import annotations

import os
import sys
from typing import Any

import click

from stackproof.cli import flags, render
from stackproof.cli.common import examples
from stackproof.ship.packaging import Request, package


@click.command(
    "package",
    epilog=examples(
        "stackproof package classes res --manifest MANIFEST.MF -o dist/app.jad",
        "stackproof package classes lib/json.jar --manifest MANIFEST.MF -o app.jad --pack",
        "stackproof package classes --manifest MANIFEST.MF -o app.jad --sign key.p12",
    ),
)
@flags.inputs
@click.option(
    "--manifest", required=True, metavar="FILE", help="The suite's attributes, such as MIDlet-1."
)
@click.option(
    "-o", "--output", required=True, metavar="JAD", help="The JAD. The jar is written beside it."
)
@click.option(
    "--sign",
    metavar="KEY",
    help="Sign with this PKCS#12 or PEM key. A password is taken from STACKPROOF_KEY_PASSWORD, "
    "or asked for.",
)
@click.option("--chain", metavar="FILE", help="The key's certificates, if KEY does not hold them.")
@flags.rewriting
@flags.pack
@flags.common
@flags.allow
@flags.jobs
def command(**values: Any) -> int:
    """Make a MIDlet's jar and JAD from compiled classes.

    Each INPUT is a folder of classes or resources, or a library's jar. They are merged, lowered
    to what a phone runs, preverified and checked. If the suite is rejected, nothing is written.
    """
    request = Request(
        inputs=values["inputs"],
        manifest=values["manifest"],
        output=values["output"],
        key=values["sign"],
        chain=values["chain"],
        password=_password,
    )
    result = package(request, flags.options_from(values))
    return render.report(request.output, result, as_json=values["json"], verbose=values["verbose"])


def _password() -> str | None:
    """No option takes the password, since other users can read a command line."""
    from stackproof.ship.keys import PASSWORD_VARIABLE

    password = os.environ.get(PASSWORD_VARIABLE)
    if password is None and sys.stdin is not None and sys.stdin.isatty():
        password = click.prompt("The key's password", hide_input=True, err=True)
    return password
