"""The arguments and options that several commands share, as click decorators.

A command's function gets each value as a keyword argument, and hands them to `options_from`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import click

from stackproof.options import FORMATS, SAFETIES, Options

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _together(*decorators: Callable[[Any], Any]) -> Callable[[_Function], _Function]:
    """One decorator that adds several options, which the help lists in the order given."""

    def decorate(function: _Function) -> _Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _expand_wildcards(_: click.Context, __: click.Parameter, paths: list[str]) -> tuple[str, ...]:
    """Expand `*.jar` on Windows, whose shells leave that to the program."""
    if os.name != "nt":
        return tuple(paths)
    from glob import glob

    # Brackets are legal in a file's name, and are no wildcard to a Windows user.
    matches = [sorted(glob(path.replace("[", "[[]"))) or [path] for path in paths]
    return tuple(path for group in matches for path in group)


inputs = click.argument(
    "inputs", nargs=-1, required=True, metavar="INPUT...", callback=_expand_wildcards
)

#: What every command needs to know in order to read a suite.
library = _together(
    click.option(
        "--platform",
        multiple=True,
        metavar="NAME",
        help="A built-in API, such as cldc1.1, midp2.0 or jsr82; `none` for a core library. "
        "Repeatable. Default: what the JAD or manifest names, and the optional APIs.",
    ),
    click.option(
        "-cp",
        "--classpath",
        multiple=True,
        metavar="PATH",
        help="Jars and folders that the input uses. Repeatable.",
    ),
    click.option("--jdk", metavar="HOME", help="Take the platform from this JDK."),
    click.option(
        "--safety",
        type=click.Choice(SAFETIES),
        default="type",
        help="What certificates prove: type safety (default), or only memory safety.",
    ),
)

#: How every command reports.
reporting = _together(
    click.option("--strict", is_flag=True, help="Treat warnings as errors."),
    click.option("--json", is_flag=True, help="Print one JSON object on standard output."),
    click.option(
        "--mapping", metavar="FILE", help="Restore names in messages from a ProGuard mapping."
    ),
    click.option("-v", "--verbose", is_flag=True, help="List every finding and every place."),
)

common = _together(library, reporting)

allow = click.option(
    "--allow",
    multiple=True,
    metavar="NAME",
    help="Waive a rule by its id, or the platform's lack of an API, package.*, class or "
    "Class.member. Repeatable.",
)

jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Worker processes. Default: all cores, where that pays.",
)

#: How a command that writes classes changes them.
rewriting = _together(
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        help="The certificate. Default: stackmap below class version 50, else table. "
        "Stock phones read only stackmap.",
    ),
    click.option(
        "--no-casts", is_flag=True, help="Never insert a checkcast; report the use as unproved."
    ),
    click.option(
        "--no-lower", is_flag=True, help="Do not rewrite modern Java into what a phone loads."
    ),
)

pack = click.option(
    "--pack",
    is_flag=True,
    help="Reorder and trim constant pools, for a smaller jar.",
)


def options_from(values: Mapping[str, Any]) -> Options:
    """The settings for a command's parsed values. A command may lack any of the options."""
    given = {field.name: values[field.name] for field in fields(Options) if field.name in values}
    given.setdefault("jobs", None)
    return Options(**given, casts=not values.get("no_casts"), lower=not values.get("no_lower"))
