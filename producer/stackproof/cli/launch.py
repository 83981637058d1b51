"""The entry point of `stackproof`. A command's module is imported only when it is used."""

from __future__ import annotations

from importlib import import_module

import click

from stackproof import __version__
from stackproof.cli import console
from stackproof.cli.common import examples

#: Each has a module of its name in this package, which defines `command`.
COMMANDS = (
    "api",
    "package",
    "preverify",
    "check",
    "device",
    "measure",
    "explain",
    "model",
    "platform-table",
    "export-checker",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"stackproof.cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> int:
        # Left to itself, click would give a closed pipe the exit status of a rejected input.
        invoke = super().invoke
        return console.guard(lambda: invoke(ctx) or console.ACCEPTED)


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples(
        "stackproof api -o api.jar                     get the APIs to compile against",
        "stackproof package classes --manifest MANIFEST.MF -o dist/app.jad",
        "stackproof preverify app.jar -o out/app.jar   add stack maps",
        "stackproof check out/app.jar                  will this load on a phone?",
        "stackproof device out/app.jar                 check it on a Cortex-M3 in QEMU",
    ),
)
@click.version_option(__version__, prog_name="stackproof", message="%(prog)s %(version)s")
def app() -> None:
    """Give Java bytecode stack maps, and check them on the host or a Cortex-M.

    \b
    Exit status:
      0  accepted
      1  rejected; nothing is written
      2  wrong usage, an unreadable path or a missing tool
      3  conditional: safe only if assumptions about absent classes hold
    """


def main() -> None:
    console.run_process(run)


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit code."""
    return console.guard(lambda: _parse_and_run(arguments))


def _parse_and_run(arguments: list[str]) -> int:
    try:
        code: int = app.main(arguments, prog_name="stackproof", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        raise KeyboardInterrupt from None
    return code
