"""What click commands share: options from the table, and help with examples."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import click

from stackproof.cli.flags import COUNT, LIST, SWITCH, Flag

_Function = TypeVar("_Function", bound=Callable[..., object])


def with_flags(*flags: Flag) -> Callable[[_Function], _Function]:
    """Add options to a command. Its function gets each one as a keyword argument."""

    def decorate(function: _Function) -> _Function:
        for flag in reversed(flags):
            function = _option(flag)(function)
        return function

    return decorate


def examples(*lines: str) -> str:
    """An epilog that click prints without reflowing it."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


def _option(flag: Flag) -> Callable[[_Function], _Function]:
    if flag.kind == SWITCH:
        return click.option(*flag.names, flag.key, is_flag=True, help=flag.about)
    kind = click.IntRange(min=1) if flag.kind == COUNT else click.STRING
    return click.option(
        *flag.names,
        flag.key,
        type=click.Choice(flag.choices) if flag.choices else kind,
        multiple=flag.kind == LIST,
        metavar=flag.metavar or None,
        help=flag.about,
    )
