"""`stackproof device`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from stackproof.cli import flags, render
from stackproof.cli.common import examples
from stackproof.device.boards import CORES, DEFAULT_BOARD

if TYPE_CHECKING:
    from stackproof.device.checking import DeviceResult

_A_DAY = 24 * 60 * 60


@click.command(
    "device",
    epilog=examples(
        "stackproof device app.jar",
        "stackproof device app.jad --board microbit --json",
    ),
)
@click.argument("source", metavar="INPUT")
@click.option(
    "--board",
    type=click.Choice(tuple(CORES)),
    default=DEFAULT_BOARD,
    metavar="NAME",
    help=", ".join(f"{board} ({core.title()})" for board, core in CORES.items())
    + f". Default: {DEFAULT_BOARD}.",
)
@click.option(
    "--timeout",
    type=click.IntRange(1, _A_DAY),
    metavar="SECONDS",
    help="When to give up on the emulator. Default: 30, and 1 more for each 20 KB of classes.",
)
@flags.common
@flags.allow
def command(source: str, board: str, timeout: int | None, **values: Any) -> int:
    """Check a suite on a Cortex-M in QEMU, and measure the cost.

    INPUT is a preverified jar, JAD, folder or class file. The checker is cross-compiled on first
    use, with the options that the input's certificates need, and cached. This needs
    arm-none-eabi-gcc and qemu-system-arm.
    """
    from stackproof.device.checking import check

    result = check(source, flags.options_from(values), board, timeout)
    code = render.report(source, result, as_json=values["json"], verbose=values["verbose"])
    if not values["json"] and result.instructions is not None:
        click.echo("\n".join(_costs(result)))
    return code


def _costs(result: DeviceResult) -> list[str]:
    build = " + ".join(result.build).lower()
    suite = f"{result.image_bytes:,} for the classes, their index and their platform table"
    lines = [
        f"on {result.board} ({CORES[result.board].title()}) in QEMU, built for {build}:",
        f"  flash        {result.flash_bytes:>13,} bytes, and {suite}",
        f"  RAM          {result.ram_bytes:>13,} bytes",
        f"  stack        {result.stack_bytes:>13,} bytes",
        f"  instructions {result.instructions:>13,}",
    ]
    if result.instructions and result.code_bytes and result.verdict != "rejected":
        lines[-1] += f", {result.instructions / result.code_bytes:.1f} for each byte of code"
    if result.enlarged_flash:
        lines.append("  The suite exceeds a real board's 256 KB of flash; QEMU's was enlarged.")
    return lines
