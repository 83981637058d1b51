"""The footprint on the project's own inputs: each core and build, growth, and large suites."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from os import cpu_count
from pathlib import Path
from typing import NamedTuple

from devtools.footprint import inputs, shapes
from devtools.footprint.figures import Figures
from devtools.footprint.inputs import BUILDS, M0, M3, firmware_for
from devtools.footprint.listing import worst_stack
from stackproof.device import emulator, firmware
from stackproof.device.boards import CORES
from stackproof.device.image import Control

#: Every build is measured on the M0 and the M3, and the usual one on every core.
MEASURED = [
    (board, build)
    for board, build in product(CORES, BUILDS)
    if board in (M0, M3) or build == "stackmap"
]
#: The builds whose growth is shown: one reads frames, and the other works them out.
GROWN = ("stackmap", "compact")
_SCALES = (0, 1, 10)
# CI has no corpus. These generated suites have the classes and the largest pool of its median
# MIDlet, and of its third largest, since two need not fit the micro:bit.
_MEDIAN, _LARGE = (15, 400), (470, 1100)
# This is about what the example costs when the corpus reaches its budget of 220.
_EXAMPLE_BUDGET = 380


class Cost(NamedTuple):
    checker: int
    installer: int
    worst_stack: int
    ram: int
    per_byte: float


def _sources() -> dict[str, str]:
    sources = {"largest": shapes.largest()}
    sources |= {"median": shapes.suite(*_MEDIAN), "large": shapes.suite(*_LARGE)}
    for (source, usual), scale in product(shapes.SHAPES.values(), _SCALES):
        sources[f"{source.__name__}{scale}"] = source(usual * scale)
    return sources


class Bench:
    """The compiled inputs, and every build of the firmware."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.roots = inputs.compile_own(_sources(), folder)
        self.suite = cache(self._suite)
        with ThreadPoolExecutor(cpu_count()) as pool:
            list(pool.map(lambda key: firmware_for(key[0], BUILDS[key[1]].options), MEASURED))

    def _suite(self, name: str, build: str) -> inputs.Input:
        suite = inputs.certified(self.roots[name], BUILDS[build], self.folder)
        if suite is None:
            raise RuntimeError(f"the input {name!r} cannot be preverified for the {build} build")
        return suite

    def run(
        self, name: str, board: str, build: str = "stackmap", control: Control | None = None
    ) -> emulator.Run:
        run = self.suite(name, build).run(firmware_for(board, BUILDS[build].options), control)
        if not run.installation.installed or run.unproved:
            raise RuntimeError(f"the {build} build on {board} does not prove {name!r}: {run}")
        return run

    def cost(self, board: str, build: str) -> Cost:
        built, run = firmware_for(board, BUILDS[build].options), self.run("example", board, build)
        worst, _ = worst_stack(built)
        if run.stack_bytes > worst:
            raise RuntimeError(f"the call graph allows {worst} bytes of stack, yet: {run}")
        per_byte = run.instructions / run.code_bytes
        return Cost(built.flash_bytes, built.installer_bytes, worst, run.ram_bytes, per_byte)

    def ram(self, name: str, board: str) -> int:
        """The RAM that the board reports, once a run in just that much has borne it out."""
        reported = self.run(name, board).ram_bytes
        return self.run(name, board, control=Control(ram_bytes=reported)).ram_bytes

    def indexed_ram(self, name: str) -> int:
        built = firmware_for(M0, BUILDS["stackmap"].options, indexed=True)
        return self.suite(name, "stackmap").run(built).ram_bytes

    def growth(self, shape: shapes.Shape, build: str) -> tuple[int, int, int, float]:
        """Instructions with none of the thing, the usual number and ten times that; the factor."""
        names = [f"{shape.source.__name__}{scale}" for scale in _SCALES]
        none, usual, tenfold = (self.run(name, M3, build).instructions for name in names)
        return none, usual, tenfold, (tenfold - none) / (usual - none)


def measure(folder: Path) -> Figures:
    bench = Bench(folder)
    costs = {key: bench.cost(*key) for key in MEASURED}
    growth = [
        (f"{shape.usual:,} {what}", build, *bench.growth(shape, build))
        for (what, shape), build in product(shapes.SHAPES.items(), GROWN)
    ]
    usual, table_bytes = costs[M3, "stackmap"], len(bench.suite("example", "stackmap").platform)

    figures = Figures("footprint", f"{firmware.compiler_version()} and {inputs.java_compiler()}")
    suite = "RAM for {:,} classes and {:,} constants in one".format
    figures.budgets(
        [
            ("Checker's flash", usual.checker, 10_240),
            ("With the table for CLDC 1.1 and MIDP 2.0", usual.checker + table_bytes, 16_384),
            ("Installer's flash", usual.installer, 3_072),
            ("C stack, worst case", usual.worst_stack, 640),
            (suite(*_MEDIAN), bench.ram("median", M3), 4_096),
            (f"{suite(*_LARGE)}, on the micro:bit", bench.ram("large", M0), 14_080),
            (f"{suite(1000, 3500)}, with an index", bench.indexed_ram("largest"), 8_192),
            ("Instructions for a byte of the example's code", usual.per_byte, _EXAMPLE_BUDGET),
            ("Growth of work for ten times the input", max(row[-1] for row in growth), 12),
        ]
    )
    header = ("Core", "Build", "Checker", "Installer", "Worst stack", "RAM", "Per code byte")
    rows = {key: (CORES[key[0]].title(), key[1], *cost) for key, cost in costs.items()}
    main = [key for key in rows if key[0] in (M0, M3) and key[1] in (*GROWN, "oncard")]
    figures.table(header, [rows[key] for key in main])
    figures.table(header, [rows[key] for key in rows if key not in main], detail=True)
    sizes = ("Usual size", "Build", "With none", "Usual", "Ten times", "Growth")
    figures.table(sizes, growth, detail=True)
    return figures
