"""The command line: python -m benchmarks.overhead --help"""

from __future__ import annotations

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.overhead import certificates, packing
from devtools.footprint.figures import Figures
from stackproof.overhead import plot
from stackproof.report import ERROR

RECORD = Path(__file__).resolve().parents[2] / "docs/overhead.md"


def _certificates(corpus: Path, folder: Path, jobs: int | None, update: bool) -> list[Figures]:
    results = certificates.measure_all(corpus, folder, jobs)
    errors = [f for result in results.values() for f in result.findings if f.severity == ERROR]
    if errors:
        sys.exit("\n".join(map(repr, errors)))
    midlets = results[certificates.MIDLETS]
    if update:
        rows = [row for row in midlets.rows if row.safety == "type"]
        subject = f"{len(midlets.inputs)} real MIDlets"
        RECORD.with_suffix(".svg").write_bytes(plot.draw(rows, subject, "svg"))
    return [
        certificates.on_midlets(midlets, jobs),
        certificates.on_libraries(results),
        certificates.beside_the_paper(results),
    ]


@click.command()
@click.argument("what", type=click.Choice(["certificates", "proguard", "packed-libraries"]))
@click.option("--corpus", default="build/corpus", type=Path, help="A folder of MIDlets.")
@click.option("-j", "--jobs", type=click.IntRange(min=1), help="Default: all cores.")
@click.option("--update", is_flag=True, help="Record the figures in docs/overhead.md.")
def main(what: str, corpus: Path, jobs: int | None, update: bool) -> None:
    """Print tables of docs/overhead.md, and fail if a budget is missed or an output is wrong."""
    jars = sorted(corpus.glob("*.jar"))
    if not jars and what != "packed-libraries":
        raise click.UsageError(f"{corpus} holds no jar; benchmarks/corpus/collect.py gathers them")
    with TemporaryDirectory() as folder:
        if what == "certificates":
            parts = _certificates(corpus, Path(folder), jobs, update)
        elif what == "proguard":
            parts = [packing.beside_proguard(jars, Path(folder), jobs)]
        else:
            parts = [packing.on_libraries(Path(folder), jobs)]
    for figures in parts:
        print(*figures.lines, sep="\n", end="\n\n")
        if update:
            figures.write(RECORD)
    sys.exit("\n".join(f"error: {miss}" for figures in parts for miss in figures.misses) or 0)


if __name__ == "__main__":
    main()
