"""The command line: python -m benchmarks.overhead --help"""

from __future__ import annotations

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import stackproof
from benchmarks.overhead import certificates, packing
from devtools.footprint.figures import Figures
from stackproof import MeasureResult
from stackproof.overhead import plot
from stackproof.report import ERROR

RECORD = Path(__file__).resolve().parents[2] / "docs/overhead.md"
#: The other tables are only printed.
_RECORDED = ("midlets", "libraries", "proguard")


def _measure(path: Path, jobs: int | None) -> MeasureResult:
    result = stackproof.measure(path, jobs=jobs)
    errors = [finding for finding in result.findings if finding.severity == ERROR]
    if errors:
        sys.exit("\n".join(map(repr, errors)))
    return result


def _midlets(corpus: Path, jobs: int | None, update: bool) -> list[Figures]:
    result = _measure(corpus, jobs)
    if update:
        rows = [row for row in result.rows if row.safety == "type"]
        subject = f"{len(result.inputs)} real MIDlets"
        RECORD.with_suffix(".svg").write_bytes(plot.draw(rows, subject, "svg"))
    return [
        certificates.on_midlets(result, jobs),
        certificates.beside_the_paper({"MIDlets": result}),
    ]


def _libraries(folder: Path, jobs: int | None) -> list[Figures]:
    paths = certificates.libraries(folder)
    results = {name: _measure(path, jobs) for name, path in paths.items()}
    return [certificates.on_libraries(results), certificates.beside_the_paper(results)]


@click.command()
@click.argument("what", type=click.Choice(["midlets", "libraries", "proguard", "packed-libraries"]))
@click.option("--corpus", default="build/corpus", type=Path, help="A folder of MIDlets.")
@click.option("-j", "--jobs", type=click.IntRange(min=1), help="Default: all cores.")
@click.option("--update", is_flag=True, help="Record the figures in docs/overhead.md.")
def main(what: str, corpus: Path, jobs: int | None, update: bool) -> None:
    """Print tables of docs/overhead.md, and fail if a budget is missed or an output is wrong."""
    jars = sorted(corpus.glob("*.jar"))
    if not jars and what in ("midlets", "proguard"):
        raise click.UsageError(f"{corpus} holds no jar; benchmarks/corpus/collect.py gathers them")
    with TemporaryDirectory() as folder:
        if what == "midlets":
            parts = _midlets(corpus, jobs, update)
        elif what == "libraries":
            parts = _libraries(Path(folder), jobs)
        elif what == "proguard":
            parts = [packing.beside_proguard(jars, Path(folder), jobs)]
        else:
            parts = [packing.on_libraries(Path(folder), jobs)]
    for figures in parts:
        print(*figures.lines, *figures.details, sep="\n", end="\n\n")
        if update and figures.name in _RECORDED:
            figures.write(RECORD)
    sys.exit("\n".join(f"error: {miss}" for figures in parts for miss in figures.misses) or 0)


if __name__ == "__main__":
    main()
