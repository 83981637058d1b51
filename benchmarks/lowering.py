"""Build real MIDlets with javac and lowering, beside ECJ at -target 1.1: size, verdict and time.

usage: python -m benchmarks.lowering CLONES

CLONES holds git clones of the repositories in PROJECTS, bare or not, at most three levels down.
Both builds are without debug tables. A time is the least processor time of several runs of
`preverify`, as a command and then inside one process.
"""

from __future__ import annotations

import csv
import io
import resource
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import stackproof

if TYPE_CHECKING:
    from collections.abc import Callable

ECJ = Path(__file__).parents[1] / "mk/bin/ecj"
CORPUS = Path(__file__).with_name("corpus") / "midlets.tsv"
RUNS = 3


class Project(NamedTuple):
    """The sources lie under src/. `jar` is its build in the corpus, which has its manifest."""

    repository: str
    commit: str
    jar: str


PROJECTS = [
    Project("MStart/sudokumaster-jme", "4a25997930", "dist/Sudokumaster.jar"),
    Project("asalamon74/jtreversi", "e8499450fe", "bin/jtReversi.jar"),
    Project("bjornhusberg/othello-midp", "b998e26baf", "deployed/Othello.jar"),
    Project("woodie/Caltrain-Schedule-MIDlet", "415a0d0792", "dist/NextCaltrain.jar"),
    Project("carlosrafaelgn/FPlayJ2ME", "7691e46b6b", "deployed/DefaultCldcPhone1/FPlay.jar"),
    Project("marekbujko/MeshCore-J2ME", "c07694584c", "dist/MeshCore_Test.jar"),
]


def check_out(project: Project, clones: Path, work: Path) -> None:
    """Write the project's src/, and its jar's manifest and resources."""
    name = project.repository.split("/")[1].lower()
    heads = [head for depth in (1, 2, 3) for head in clones.glob("*/" * depth + "HEAD")]
    found = [head.parent for head in heads if name in str(head).lower()]
    if not found:
        sys.exit(f"{clones} has no clone of {project.repository}")
    git = ["git", "--git-dir", str(found[0])]
    sources = subprocess.check_output([*git, "archive", project.commit, "src"])
    with tarfile.open(fileobj=io.BytesIO(sources)) as archive:
        archive.extractall(work, filter="data")
    rows = csv.DictReader(CORPUS.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    blobs = {(row["repo"], row["path"]): row["blob"] for row in rows}
    built = subprocess.check_output([*git, "show", blobs[project.repository, project.jar]])
    with zipfile.ZipFile(io.BytesIO(built)) as jar:
        jar.extractall(work / "res", [n for n in jar.namelist() if not n.endswith(".class")])
    (work / "res/META-INF/MANIFEST.MF").rename(work / "MANIFEST.MF")


def build(work: Path, name: str, compiler: list[str]) -> tuple[int, str]:
    """The deflated size of the packaged classes, and whether the suite loads."""
    sources = sorted(map(str, (work / "src").rglob("*.java")))
    options = ["-g:none", "-nowarn", "-encoding", "ISO-8859-1", "-d", str(work / name)]
    subprocess.run([*compiler, *options, *sources], check=True, cwd=work)
    jad = work / f"{name}.jad"
    result = stackproof.package([work / name, work / "res"], jad, manifest=work / "MANIFEST.MF")
    if result.verdict == "rejected":
        sys.exit(f"{work.name} was rejected: {result.findings}")
    with zipfile.ZipFile(jad.with_suffix(".jar")) as jar:
        size = sum(
            each.compress_size for each in jar.infolist() if each.filename.endswith(".class")
        )
    return size, str(result.loads)


def processor_time() -> float:
    users = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    return sum(usage.ru_utime + usage.ru_stime for usage in map(resource.getrusage, users))


def least_time(run: Callable[[], object]) -> float:
    times = []
    for _ in range(RUNS):
        start = processor_time()
        run()
        times.append(processor_time() - start)
    return min(times)


def times(classes: Path) -> tuple[float, float]:
    """Seconds to preverify a folder, as a command and as a call."""
    output = classes.with_suffix(".out")
    command = [sys.executable, "-m", "stackproof", "preverify", str(classes), "-o", str(output)]
    return (
        least_time(lambda: subprocess.run([*command, "-j1"], check=True, capture_output=True)),
        least_time(lambda: stackproof.preverify(classes, output)),
    )


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        api = str(Path(folder, "api.jar"))
        stackproof.api(api)
        old = [str(ECJ), "-source", "1.3", "-target", "1.1", "-bootclasspath", api]
        modern = {
            "release-17": ["javac", "--release", "17", "-cp", api],
            "target-8": ["javac", "-source", "8", "-target", "8", "-bootclasspath", api],
        }
        print("project, javac's mode: loads (ECJ's), bytes (against ECJ's), time against ECJ's")
        for project in PROJECTS:
            work = Path(folder, project.repository.split("/")[1])
            check_out(project, Path(sys.argv[1]), work)
            old_size, old_loads = build(work, "ecj", old)
            before = times(work / "ecj")
            for name, compiler in modern.items():
                size, loads = build(work, name, compiler)
                after = times(work / name)
                print(
                    f"{work.name}, {name}: {loads} ({old_loads}), "
                    f"{size:,} ({size / old_size - 1:+.1%}), "
                    f"command {after[0]:.2f} s ({after[0] / before[0]:.2f}x), "
                    f"call {after[1]:.3f} s ({after[1] / before[1]:.2f}x)",
                    flush=True,
                )


if __name__ == "__main__":
    main()
