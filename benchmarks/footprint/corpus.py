"""Real MIDlets on the boards: as shipped, with our certificates, and with none."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from devtools.footprint import inputs
from devtools.footprint.figures import Figures
from devtools.footprint.inputs import BUILDS, M0, M3, ROOT, Input, firmware_for
from stackproof.classfile.model import ClassFile
from stackproof.device import emulator, firmware, jar, tools
from stackproof.device.boards import CORES
from stackproof.device.checking import require_agreement
from stackproof.device.emulator import Run
from stackproof.device.image import Control
from stackproof.passes.strip import without_attributes

SHIPPED = "as shipped"
_CERTIFICATES = ("stackmap", "compact", "oncard")
#: Each certificate, board and way in that is tried. True stands for an index from the host.
_SETTINGS = [
    (SHIPPED, M3, False),
    *((form, board, False) for form in _CERTIFICATES for board in (M0, M3)),
    ("stackmap", M0, True),
    ("compact", M0, True),
]
_EVERY_TICK = Control(last_tick=0xFFFFFFFF)


class Trial:
    """One jar's runs by setting, and all that went wrong with it."""

    def __init__(self, path: Path, complete: bool) -> None:
        self.name = path.name
        self.runs: dict[tuple[str, str, bool], Run] = {}
        self.problems: list[str] = []
        self.longest_gap = 0
        self.fits_real_flash = False
        self.refused_without_maps: bool | None = None
        self._check(SHIPPED, inputs.as_it_is(path))
        for form in _CERTIFICATES:
            with TemporaryDirectory() as folder:
                suite = inputs.certified(path, BUILDS[form], Path(folder))
            if suite is None:
                self.problems.append(f"{form}: not preverified")
                continue
            self._check(form, suite)
            run = self.runs[form, M3, False]
            if complete and (run.verdict != "accepted" or run.unproved):
                self.problems.append(f"{form}: not accepted with its interfaces proved")
            if form == "stackmap":
                self._try_microbit(suite)
                self._check_without_maps(suite)

    def _check(self, form: str, suite: Input) -> None:
        on_host = suite.on_host()
        for setting in (setting for setting in _SETTINGS if setting[0] == form):
            _, board, indexed = setting
            run = self.runs[setting] = suite.run(firmware_for(board, suite.options, indexed))
            if run.has_no_room and board == M0 and not indexed:
                continue  # A budget counts these.
            try:
                require_agreement(run, on_host, board)
            except tools.DeviceError as error:
                self.problems.append(f"{setting}: {error}")

    def _try_microbit(self, suite: Input) -> None:
        built = firmware_for(M0, suite.options)
        self.longest_gap = suite.run(built, _EVERY_TICK).installation.longest_gap
        self.fits_real_flash = not emulator.needs_larger_flash(built, suite.image(built))

    def _check_without_maps(self, suite: Input) -> None:
        bare = [without_attributes(ClassFile(data)).data for data in suite.classes]
        if bare != list(suite.classes):
            files = [(f"{ClassFile(data).name}.class".encode("latin-1"), data) for data in bare]
            stripped = inputs.as_it_is(jar.pack(files))._replace(platform=suite.platform)
            fault = stripped.run(firmware_for(M3, suite.options)).fault
            self.refused_without_maps = fault is not None and fault.rule == "frame-missing"
            if not self.refused_without_maps:
                self.problems.append(f"without maps: {fault or 'no fault'}")


def _complete_jars() -> set[str]:
    with (ROOT / "benchmarks/corpus/midlets.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["file"] for row in rows if row["missing_classes"] == "0"}


class Summary:
    """The runs of one setting. A rejection ends a run early, so it says nothing of the cost."""

    def __init__(self, trials: Sequence[Trial], setting: tuple[str, str, bool]) -> None:
        runs = [trial.runs[setting] for trial in trials if setting in trial.runs]
        passed = [run for run in runs if run.verdict != "rejected"]
        code_bytes = max(1, sum(run.code_bytes for run in passed))
        self.verdicts = Counter(run.verdict for run in runs)
        self.no_room = sum(run.has_no_room for run in runs)
        self.checking = sum(run.instructions for run in passed) / code_bytes
        self.inflating = sum(run.installation.instructions for run in passed) / code_bytes
        self.median_ram = round(median(run.ram_bytes for run in passed or runs))
        self.most_ram = max(run.ram_bytes for run in passed or runs)

    def row(self) -> tuple[object, ...]:
        verdicts = (self.verdicts[name] for name in ("accepted", "conditional", "rejected"))
        return (*verdicts, self.checking, self.inflating, self.median_ram, self.most_ram)


def measure(jars: Sequence[Path], jobs: int | None) -> Figures:
    complete = _complete_jars()
    with ProcessPoolExecutor(jobs) as pool:
        trials = list(pool.map(Trial, jars, [path.name in complete for path in jars]))
    figures = Figures("footprint-corpus", f"{firmware.compiler_version()}, on {len(jars)} MIDlets")
    figures.misses += [f"{trial.name}, {what}" for trial in trials for what in trial.problems]
    summaries = {setting: Summary(trials, setting) for setting in _SETTINGS}
    on_m0, on_m3 = (summaries["stackmap", board, False] for board in (M0, M3))
    ratio = summaries["compact", M0, False].checking / on_m0.checking
    figures.budgets(
        [
            ("RAM, median MIDlet", on_m3.median_ram, 4096),
            ("MIDlets with no room in the micro:bit's 16 KB", on_m0.no_room, 2),
            ("The same with oncard", summaries["oncard", M0, False].no_room, 0),
            ("Instructions for a byte of code, without inflating", on_m3.checking, 220),
            ("Instructions of compact over stackmap, M0", ratio, 1.25),
            ("Instructions between two ticks, M0", max(t.longest_gap for t in trials), 100_000),
        ]
    )
    verdicts = ("Accepted", "Conditional", "Rejected")
    figures.table(
        ("Certificate", "Core", "Index", *verdicts, "Checking", "Inflating", "RAM", "Most RAM"),
        [
            (form, CORES[board].title(), "host" if indexed else "none", *summary.row())
            for (form, board, indexed), summary in summaries.items()
        ],
    )
    bare = Counter(trial.refused_without_maps for trial in trials)
    figures.table(
        ("MIDlets", "Count"),
        [
            ("Needing maps", bare[True] + bare[False]),
            ("Refused once their maps are removed", bare[True]),
            ("Fitting a real micro:bit's flash", sum(trial.fits_real_flash for trial in trials)),
        ],
    )
    return figures
