"""Real MIDlets on the boards: as shipped, with our certificates, and with none."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.footprint.figures import Figures
from benchmarks.footprint.inputs import ROOT, as_it_is
from benchmarks.footprint.own import M0, M3
from stackproof.classfile.reader import ClassFile
from stackproof.device import checking as device
from stackproof.device import firmware
from stackproof.device.boards import CORES
from stackproof.device.checking import DeviceResult
from stackproof.options import Options
from stackproof.passes.pack.strip import without_attributes
from stackproof.pipeline import checking as host
from stackproof.pipeline.preverifying import preverify

SHIPPED = "as shipped"
_FORMS = (SHIPPED, "stackmap", "compact")


class Trial:
    """One jar's results by form and board, and all that went wrong with it."""

    def __init__(self, jar: Path, complete: bool) -> None:
        self.name = jar.name
        self.complete = complete
        self.results: dict[tuple[str, str], DeviceResult] = {}
        self.problems: list[str] = []
        self.refused_without_maps: bool | None = None
        self._check(SHIPPED, jar)
        with TemporaryDirectory() as folder:
            for form in _FORMS[1:]:
                output = Path(folder, f"{form}.jar")
                options = Options(format=form, unsign=True)
                if preverify(str(jar), str(output), options).verdict != "rejected":
                    self._check(form, output)
                    if form == "stackmap":
                        self._check_without_maps(output)
                elif complete:
                    self.problems.append(f"{form}: not preverified")

    def _check(self, form: str, jar: Path) -> None:
        expected = host.check(str(jar), Options())
        said = (expected.verdict, expected.interfaces)
        if form != SHIPPED and self.complete and said != ("accepted", "proved"):
            self.problems.append(f"{form}: {said} on the host")
        for board in (M0, M3):
            result = self.results[form, board] = device.check(str(jar), Options(), board)
            if (result.verdict, result.interfaces) != said:
                self.problems.append(f"{form}: {result.verdict} on {board}, {said} on the host")

    def _check_without_maps(self, jar: Path) -> None:
        suite = as_it_is(jar)
        bare = suite._replace(classes=tuple(map(without_maps, suite.classes)))
        if bare != suite:
            fault = bare.run(firmware.build(M3, ["STACKMAP"])).fault
            self.refused_without_maps = fault is not None and fault.rule == "frame-missing"
            if not self.refused_without_maps:
                self.problems.append(f"without maps: {fault or 'no fault'}")


def without_maps(data: bytes) -> bytes:
    return without_attributes(ClassFile(data)).data


def _complete_jars() -> set[str]:
    with (ROOT / "benchmarks/corpus/midlets.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["file"] for row in rows if row["missing_classes"] == "0"}


def _passed(trials: Sequence[Trial], form: str, board: str) -> list[DeviceResult]:
    """A rejection ends a run early, so it says nothing of the cost."""
    results = [trial.results.get((form, board)) for trial in trials]
    return [result for result in results if result and result.verdict != "rejected"]


def _instructions(results: Sequence[DeviceResult]) -> int:
    return sum(result.instructions or 0 for result in results)


def _per_byte(results: Sequence[DeviceResult]) -> float:
    return _instructions(results) / max(1, sum(result.code_bytes for result in results))


def _most(results: Sequence[DeviceResult], figure: str) -> int:
    return max((getattr(result, figure) for result in results), default=0)


def _row(trials: Sequence[Trial], form: str, board: str) -> tuple[object, ...]:
    verdicts = Counter(t.results[form, board].verdict for t in trials if (form, board) in t.results)
    passed = _passed(trials, form, board)
    return (
        *(form, CORES[board].title(), verdicts["accepted"], verdicts["conditional"]),
        *(verdicts["rejected"], sum(result.proved for result in passed), _per_byte(passed)),
        *(_most(passed, "ram_bytes"), _most(passed, "stack_bytes")),
    )


def measure(jars: Sequence[Path], jobs: int | None) -> Figures:
    complete = _complete_jars()
    with ProcessPoolExecutor(jobs) as pool:
        trials = list(pool.map(Trial, jars, [jar.name in complete for jar in jars]))
    figures = Figures("footprint-corpus", f"{firmware.compiler_version()}, on {len(jars)} MIDlets")
    figures.misses += [f"{trial.name}, {what}" for trial in trials for what in trial.problems]
    shipped = _passed(trials, SHIPPED, M3)
    compact, stackmap = (_passed(trials, form, M0) for form in ("compact", "stackmap"))
    ratio = _instructions(compact) / max(1, _instructions(stackmap))
    figures.budgets(
        [
            ("Instructions for each byte of code, M3, as shipped", _per_byte(shipped), 160),
            ("RAM, as shipped", _most(shipped, "ram_bytes"), 8192),
            ("Instructions of compact over stackmap, M0", ratio, 1.25),
        ]
    )
    verdicts = ("Accepted", "Conditional", "Rejected", "Interfaces proved")
    figures.table(
        ("Certificates", "Core", *verdicts, "Per code byte", "Most RAM", "Most stack"),
        [_row(trials, form, board) for form in _FORMS for board in (M0, M3)],
    )
    bare = Counter(trial.refused_without_maps for trial in trials)
    enlarged = sum(trial.results[SHIPPED, M0].enlarged_flash for trial in trials)
    figures.table(
        ("MIDlets", "Count"),
        [
            ("With no absent class", sum(trial.complete for trial in trials)),
            ("Needing maps", bare[True] + bare[False]),
            ("Refused on the M3 once their maps are removed", bare[True]),
            ("Larger than a real micro:bit's flash", enlarged),
            ("With a verdict that is not as expected", sum(bool(t.problems) for t in trials)),
        ],
    )
    return figures
