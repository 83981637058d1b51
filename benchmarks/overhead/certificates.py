"""What certificates add to the MIDlets and to Java SE libraries, beside the paper's figures."""

from __future__ import annotations

import platform
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import stackproof
from benchmarks.overhead.jars import classes_of, percent
from devtools import jdk
from devtools.footprint.figures import Figures
from stackproof.options import FORMATS
from stackproof.overhead.result import MEASURES, MeasureResult, Row
from stackproof.passes import certify

BASE = "`java.base`"

#: The most that each format may add to the MIDlets, in percent: plain, and deflated.
_BUDGETS = {
    "stackmap": (12.5, 8.7),
    "table": (6.2, 6.2),
    "sparse": (12.5, 9.2),
    "compact": (0.55, 0.8),
    "oncard": (2.0, 2.0),
}
# Besson, Jensen and Turpin: the rows of Figures 9, 10 and 11.
_PAPER = {
    "433 MIDlets": ("11, 354, 23%, 77%, 23", "44% 34% 77%", "19.8 7.3 17.4 6.8 16.0 7.0"),
    "Soot": ("4.4, 220, 17%, 83%, 11", "67% 42% 63%", "14.0 7.2 11.5 6.5 11.5 7.3"),
    "Eclipse": ("96, 1,483, 26%, 74%, 115", "58% 39% 66%", "11.8 3.3 9.5 3.0 9.6 3.2"),
}
_PAPER_ROWS = (("fixpoint", "stackmap"), ("pruned", "stackmap"), ("pruned", "sparse"))


def libraries(folder: Path) -> dict[str, Path]:
    return {
        "BCEL": jdk.JARS / "bcel.jar",
        "Eclipse JDT Core": jdk.JARS / "eclipse-jdt-core.jar",
        BASE: jdk.java_base(folder),
    }


def _round_trip(jar: Path) -> Counter[tuple[str, str]]:
    """For each format: the verdict of `preverify`, and the class bytes that it writes."""
    counts: Counter[tuple[str, str]] = Counter()
    for format_ in FORMATS:
        result = stackproof.preverify(jar, format=format_, unsign=True)
        data = result.data
        counts[format_, result.verdict] += 1
        counts[format_, result.interfaces] += 1
        counts[format_, "bytes"] += sum(map(len, classes_of(data).values())) if data else 0
    return counts


def on_midlets(result: MeasureResult, jobs: int | None) -> Figures:
    jars = [Path(part.input) for part in result.inputs]
    base = result.row("shipped").baseline
    figures = Figures(
        "midlets",
        f"zlib {zlib.ZLIB_RUNTIME_VERSION}, on {len(jars)} MIDlets of {result.classes:,} classes. "
        f"Without maps they have {base.class_bytes:,} class bytes, {base.deflated_bytes:,} "
        f"deflated and {base.jar_bytes:,} in jars",
    )
    counts = _round_trips(jars, jobs)
    main = [result.row("shipped"), result.row("fixpoint", "stackmap")]
    main += [result.row("pruned", format_) for format_ in FORMATS]
    figures.table(
        ("Maps", "Class bytes", "Deflated", "Jar bytes", "Budget", "Class bytes, by `preverify`"),
        [(row.label, *_overheads(row), _budget(row), _plain_run(row, counts)) for row in main],
    )
    figures.table(
        ("Maps", "Class bytes", "Deflated", "Jar bytes", "Frames", "Non-top slots"),
        [(r.label, *_overheads(r), r.frames, percent(r.non_top_share)) for r in result.rows],
        detail=True,
    )
    oncard = result.row("pruned", "oncard")
    code = percent(oncard.added_code_bytes / oncard.baseline_code_bytes)
    locals_ = percent(oncard.added_locals / oncard.baseline_locals)
    figures.lines += ["", f"`oncard` adds {code} to the code and {locals_} to the locals."]
    for format_, limits in _BUDGETS.items():
        row = result.row("pruned", format_)
        for measure, most in zip(MEASURES, limits, strict=False):
            if 100 * (row.overhead(measure) or 0) > most:
                figures.misses.append(f"{format_} adds over {most}% to {measure}")
    figures.misses += [
        f"{row.label}: {row.passed} of {len(jars)} inputs pass the checker"
        for row in result.rows
        if row.format is not None and row.passed < len(jars)
    ]
    figures.misses += [f"{f}: an output is rejected" for f in FORMATS if counts[f, "rejected"]]
    figures.misses += [
        f"{f}: interfaces are proved in fewer inputs than with stackmap"
        for f in FORMATS
        if counts[f, "proved"] < counts["stackmap", "proved"]
    ]
    return figures


def _round_trips(jars: list[Path], jobs: int | None) -> Counter[tuple[str, str]]:
    with ProcessPoolExecutor(jobs) as pool:
        return sum(pool.map(_round_trip, jars), Counter[tuple[str, str]]())


def _plain_run(row: Row, counts: Counter[tuple[str, str]]) -> str:
    """The overhead of the jars as shipped, put through `preverify` with no other option."""
    if row.maps != "pruned":
        return ""
    return percent(counts[row.format or "", "bytes"] / row.baseline.class_bytes - 1)


def _overheads(row: Row) -> list[str]:
    return [percent(row.overhead(measure)) for measure in MEASURES]


def _budget(row: Row) -> str:
    if (row.maps, row.safety) != ("pruned", "type"):
        return ""
    return "{}%, {}%".format(*_BUDGETS[row.format or ""])


def on_libraries(results: dict[str, MeasureResult]) -> Figures:
    release = (jdk.home() / "release").read_text().partition('JAVA_VERSION="')[2].partition('"')[0]
    figures = Figures("libraries", f"JDK {release}; each cell is class bytes, deflated")
    keys = [("shipped", None), ("fixpoint", "table"), ("pruned", "table"), ("pruned", "compact")]
    figures.table(
        ("Library", "Classes", *(results[BASE].row(*key).label for key in keys)),
        [
            (name, result.classes, *(", ".join(_overheads(result.row(*key))[:2]) for key in keys))
            for name, result in results.items()
        ],
    )
    javac, ours = results[BASE].row("shipped"), results[BASE].row("pruned", "table")
    if (ours.overhead("class_bytes") or 0) >= (javac.overhead("class_bytes") or 0):
        figures.misses.append("on java.base, table is no smaller than javac's")
    figures.misses += [
        f"{name}, {row.label}: the checker refuses it"
        for name, result in results.items()
        for row in result.rows
        if not row.passed and row.format != "stackmap"
    ]
    return figures


def beside_the_paper(results: dict[str, MeasureResult]) -> Figures:
    """Figures 9, 10 and 11 of Besson, Jensen and Turpin, with ours. They are only printed."""
    python = f"{platform.python_implementation()} {platform.python_version()}"
    build = "uncompiled" if certify.__file__.endswith(".py") else "compiled"
    figures = Figures("paper", f"{python} on {platform.machine()}, and the {build} producer")
    ours = {f"Our {name}": result for name, result in results.items()}
    theirs = {f"The paper's {name}": rows for name, rows in _PAPER.items()}
    times = ("Jars, MB", "Analysis and pruning, s", "Analysis", "Pruning", "Checking, s")
    figures.table(
        ("Figure 9", *times),
        [(name, *rows[0].split(", ")) for name, rows in theirs.items()]
        + [(name, *_times(result)) for name, result in ours.items()],
        detail=True,
    )
    figures.table(
        ("Figure 10", "Non-top in the fixpoint", "Pruned", "Ratio"),
        [(name, *rows[1].split()) for name, rows in theirs.items()]
        + [(name, *_non_top(result)) for name, result in ours.items()],
        detail=True,
    )
    sizes = [
        f"{maps}: {of}" for maps in ("Fixpoint", "Pruned", "Sparse") for of in ("class", "jar")
    ]
    figures.table(
        ("Figure 11, %", *sizes),
        [(name, *rows[2].split()) for name, rows in theirs.items()]
        + [(name, *_sizes(result)) for name, result in ours.items()],
        detail=True,
    )
    return figures


def _times(result: MeasureResult) -> list[str]:
    analysis, pruning = result.stages.analysis_seconds, result.stages.pruning_seconds
    both = analysis + pruning
    megabytes = result.row("shipped").size.jar_bytes / 1e6
    checking = result.row("pruned", "table").checking_seconds
    shares = f"{analysis / both:.0%}", f"{pruning / both:.0%}"
    return [f"{megabytes:.1f}", f"{both:.1f}", *shares, f"{checking:.2f}"]


def _non_top(result: MeasureResult) -> list[str]:
    least, pruned = (result.row(*key, "memory").non_top_share or 0 for key in _PAPER_ROWS[:2])
    return [f"{share:.0%}" for share in (least, pruned, pruned / least)]


def _sizes(result: MeasureResult) -> list[str]:
    rows = [result.row(*key, "memory") for key in _PAPER_ROWS]
    measures = ("class_bytes", "jar_bytes")
    return [f"{100 * (row.overhead(each) or 0):.1f}" for row in rows for each in measures]
