"""The command line: python -m benchmarks.footprint --help"""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click

from benchmarks.footprint import cases, corpus, own, profile
from devtools.footprint import inputs
from devtools.footprint.figures import RECORD, Figures
from devtools.footprint.listing import worst_stack
from stackproof.device import firmware
from stackproof.device.boards import CORES, DEFAULT_BOARD
from stackproof.pipeline.inputs import expand

_update = click.option("--update", is_flag=True, help="Record the figures in docs/footprint.md.")
# Of the harness's calls into the firmware, a few instructions fall inside the clock's count or not.
_HARNESS_INSTRUCTIONS = 100
_input = click.Path(exists=True)


@click.group()
def main() -> None:
    """Measure what the checker costs on Cortex-M cores in QEMU."""


@main.command("own")
@_update
def own_inputs(update: bool) -> None:
    """Each core and build, on the project's own inputs. Holds budgets and exact figures."""
    with TemporaryDirectory() as folder:
        figures = own.measure(Path(folder))
    changes = [] if update else figures.changes()
    if changes is None:
        click.echo("Other compilers made the recorded figures, so only budgets are held.", err=True)
    elif changes:
        advice = f"if that is intended, `make footprint UPDATE=1` rewrites {RECORD.name}"
        figures.misses.append("\n".join([f"the figures have changed; {advice}", *changes]))
    _finish(figures, update)


@main.command("corpus")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-j", "--jobs", type=click.IntRange(min=1), help="Default: all cores.")
@_update
def real_midlets(folder: Path, jobs: int | None, update: bool) -> None:
    """Every jar in FOLDER, on the host, the M0 and the M3."""
    jars = sorted(folder.glob("*.jar"))
    if not jars:
        raise click.UsageError(f"{folder} holds no jar; benchmarks/corpus/collect.py gathers them")
    _finish(corpus.measure(jars, jobs), update)


@main.command("cases")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def conformance_cases(folder: Path) -> None:
    """The conformance cases built into FOLDER, on the host and a board, scanned and indexed."""
    _finish(cases.measure(folder), update=False)


def _finish(figures: Figures, update: bool) -> None:
    click.echo("\n".join([*figures.lines, *figures.details]))
    if update:
        figures.write()
    for miss in figures.misses:
        click.echo(f"error: {miss}", err=True)
    sys.exit(1 if figures.misses else 0)


@main.command("profile")
@click.argument("paths", nargs=-1, type=_input, metavar="[INPUT]...")
@click.option("--board", type=click.Choice(tuple(CORES)), default=DEFAULT_BOARD)
@click.option("--build", type=click.Choice(tuple(inputs.BUILDS)), default="stackmap")
@click.option("--part", type=click.Choice(profile.PARTS), default="checker")
@click.option("--by", type=click.Choice(["function", "symbol", "line"]), default="function")
@click.option("--every", default=1, metavar="N", help="Take only each Nth input.")
@click.option("--top", default=40, metavar="N", help="List this many places.")
def profile_inputs(
    paths: tuple[str, ...], board: str, build: str, part: str, by: str, every: int, top: int
) -> None:
    """Flash, worst-case stack and, over any INPUTs as they are, instructions by place.

    A function counts without what is inlined into it; a symbol counts with it.
    """
    built = firmware.build(board, inputs.BUILDS[build].options)
    stack, chain = worst_stack(built)
    click.echo(f"flash: checker {built.flash_bytes:,}, installer {built.installer_bytes:,}")
    click.echo(f"worst stack {stack}: {' > '.join(chain)}")
    safety = inputs.BUILDS[build].safety
    suites = [inputs.as_it_is(Path(path), safety) for path in expand(paths)[::every]]
    counts, runs = profile.count(built, [suite.image(built) for suite in suites])
    for suite, run in zip(suites, runs, strict=True):
        if run.fault:
            click.echo(f"{suite.name}: stopped early at {run.fault}")
    total, code_bytes = sum(counts.values()), sum(run.code_bytes for run in runs) or 1
    checking = sum(run.instructions for run in runs)
    inflating = sum(run.installation.instructions for run in runs)
    if abs(checking + inflating - total) > _HARNESS_INSTRUCTIONS * len(runs):
        raise click.ClickException("the plugin and the board's clock count differently")
    if runs:
        ram = sorted(run.ram_bytes for run in runs)
        click.echo(
            f"a code byte: {checking / code_bytes:.2f} checking, {inflating / code_bytes:.2f}"
            f" inflating; RAM: median {median(ram):,.0f}, most {ram[-1]:,}"
        )

    flash: Counter[str] = Counter()
    spent: Counter[str] = Counter()
    for address, place in profile.places(built, part, by).items():
        flash[place] += 2
        spent[place] += counts[address]
    click.echo(f"{'per byte':>9} {'flash':>6}  {by}")
    for place, _ in (spent if runs else flash).most_common(top):
        click.echo(f"{spent[place] / code_bytes:9.2f} {flash[place]:6}  {place}")


if __name__ == "__main__":
    main()
