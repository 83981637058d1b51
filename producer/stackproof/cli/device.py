"""`stackproof device`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from stackproof.cli import flags, render
from stackproof.cli.common import examples
from stackproof.device.boards import AUTO, CORES, DEFAULT_BOARD, HOST_INDEX, INDEX_CHOICES

if TYPE_CHECKING:
    from stackproof.device.checking import DeviceResult

_A_DAY = 24 * 60 * 60


@click.command(
    "device",
    epilog=examples(
        "stackproof device app.jar",
        "stackproof device app.jad --board microbit --index none --json",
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
    "--index",
    type=click.Choice(INDEX_CHOICES),
    default=AUTO,
    help="none: the board gets only the jar. host: it gets the classes and an index, and needs"
    " less RAM. Default: auto, which is none, then host if the board has no room.",
)
@click.option(
    "--timeout",
    type=click.IntRange(1, _A_DAY),
    metavar="SECONDS",
    help="When to give up on the emulator. Default: 30, and 1 more for each 20 KB of classes.",
)
@flags.common
@flags.allow
def command(source: str, board: str, index: str, timeout: int | None, **values: Any) -> int:
    """Install a suite on a Cortex-M in QEMU, and measure the cost.

    INPUT is a preverified jar, JAD, folder or class file. The firmware is cross-compiled on first
    use, with the options that the input's certificates need, and cached. This needs
    arm-none-eabi-gcc and qemu-system-arm.
    """
    from stackproof.device.checking import check

    result = check(source, flags.options_from(values), board, timeout, index)
    code = render.report(source, result, as_json=values["json"], verbose=values["verbose"])
    if not values["json"] and result.instructions is not None:
        click.echo("\n".join([*_costs(result), *_remarks(result, index)]))
    return code


def _costs(result: DeviceResult) -> list[str]:
    build = " + ".join(result.build).lower().replace("_", " ")
    where = f"on {result.board} ({CORES[result.board].title()}) in QEMU, built for {build}"
    pace = ""
    if result.instructions and result.code_bytes and result.verdict != "rejected":
        pace = f", {result.instructions / result.code_bytes:.1f} for each byte of code"
    indexed = result.index == HOST_INDEX
    content = "the classes and their index" if indexed else "the jar and its inflated classes"
    rows = [
        ("checker", result.flash_bytes, "bytes of flash"),
        ("platform table", result.platform_bytes, "bytes of flash"),
        ("installer", result.installer_bytes, "bytes of flash"),
        ("suite", result.image_bytes, f"bytes of flash, for {content}"),
        ("index", result.index_bytes, "bytes of those"),
        ("RAM", result.ram_bytes, "bytes"),
        ("stack", result.stack_bytes, "bytes"),
        ("inflating", result.installer_instructions, "instructions"),
        ("checking", result.instructions, f"instructions{pace}"),
    ]
    heading = f"{where}, {'with an index from the host' if indexed else 'from the jar alone'}:"
    return [heading, *(f"  {what:14} {value:>13,} {unit}" for what, value, unit in rows if value)]


def _remarks(result: DeviceResult, asked: str) -> list[str]:
    remarks = [
        (
            asked == AUTO and result.index == HOST_INDEX,
            "The board has too little RAM to check the jar alone, so the host made an index.",
        ),
        (result.packed, "A board takes only a plain jar, so the classes were packed into one."),
        (result.installed is True, "The board marked the suite as installed."),
        (result.installed is False, "The board did not install the suite."),
        (
            result.enlarged_flash,
            "The suite exceeds a real board's 256 KB of flash; QEMU's was enlarged.",
        ),
    ]
    return [f"  {text}" for applies, text in remarks if applies]
