"""The footprint on the project's own inputs: each core and build, growth, and the largest suite."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from os import cpu_count
from pathlib import Path
from typing import NamedTuple

from benchmarks.footprint import inputs, shapes
from benchmarks.footprint.figures import Figures
from benchmarks.footprint.inputs import BUILDS
from benchmarks.footprint.listing import worst_stack
from stackproof.device import emulator, firmware
from stackproof.device.boards import CORES, DEFAULT_BOARD

M0, M3 = "microbit", DEFAULT_BOARD
#: The builds whose growth is shown: one reads frames, and the other works them out.
GROWN = ("stackmap", "compact")
_SCALES = (0, 1, 10)
# CI has no corpus. This is about what the example costs when the corpus reaches its budget, plus
# a tenth for other compilers.
_EXAMPLE_BUDGET = 340


class Cost(NamedTuple):
    flash: int
    worst_stack: int
    stack: int
    ram: int
    instructions: int
    per_byte: float


def _sources() -> dict[str, str]:
    sources = {"largest": shapes.largest()}
    for (source, usual), scale in product(shapes.SHAPES.values(), _SCALES):
        sources[f"{source.__name__}{scale}"] = source(usual * scale)
    return sources


class Bench:
    """The compiled inputs, and every build of the firmware."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.roots = inputs.compile_own(_sources(), folder)
        self.suite = cache(self._suite)
        keys = list(product(CORES, BUILDS))
        with ThreadPoolExecutor(cpu_count()) as pool:
            built = pool.map(lambda key: firmware.build(key[0], BUILDS[key[1]].options), keys)
        self.firmware = dict(zip(keys, built, strict=True))

    def _suite(self, name: str, build: str) -> inputs.Input:
        suite = inputs.certified(self.roots[name], BUILDS[build], self.folder)
        if suite is None:
            raise RuntimeError(f"the input {name!r} cannot be preverified for the {build} build")
        return suite

    def run(self, name: str, board: str, build: str) -> emulator.Run:
        run = self.suite(name, build).run(self.firmware[board, build])
        if run.verdict != "accepted" or run.unproved:
            raise RuntimeError(f"the {build} build on {board} does not prove {name!r}: {run}")
        return run

    def cost(self, board: str, build: str) -> Cost:
        built, run = self.firmware[board, build], self.run("example", board, build)
        worst, _ = worst_stack(built)
        if run.stack_bytes > worst:
            raise RuntimeError(f"the call graph allows {worst} bytes of stack, yet: {run}")
        measured = (run.stack_bytes, run.ram_bytes, run.instructions)
        return Cost(built.flash_bytes, worst, *measured, run.instructions / run.code_bytes)

    def growth(self, shape: shapes.Shape, build: str) -> tuple[int, int, int, float]:
        """Instructions with none of the thing, the usual number and ten times that; the factor."""
        names = [f"{shape.source.__name__}{scale}" for scale in _SCALES]
        none, usual, tenfold = (self.run(name, M3, build).instructions for name in names)
        return none, usual, tenfold, (tenfold - none) / (usual - none)


def measure(folder: Path) -> Figures:
    bench = Bench(folder)
    costs = {key: bench.cost(*key) for key in bench.firmware}
    growth = [
        (f"{shape.usual:,} {what}", build, *bench.growth(shape, build))
        for (what, shape), build in product(shapes.SHAPES.items(), GROWN)
    ]
    ram = {build: bench.run("largest", M0, build).ram_bytes for build in GROWN}

    figures = Figures("footprint", f"{firmware.compiler_version()} and {inputs.java_compiler()}")
    large = "RAM for 1,000 classes and 3,500 constants"
    figures.budgets(
        [
            ("Flash, M3, stackmap", costs[M3, "stackmap"].flash, 8192),
            ("Flash, M0, compact", costs[M0, "compact"].flash, 10240),
            ("Worst-case stack, M3, stackmap", costs[M3, "stackmap"].worst_stack, 512),
            ("Per code byte of the example, M3", costs[M3, "stackmap"].per_byte, _EXAMPLE_BUDGET),
            *((f"{large}, {build}", size, 8192) for build, size in ram.items()),
            ("Growth of work for ten times the input", max(row[-1] for row in growth), 12),
        ]
    )
    figures.table(
        ("Core", "Build", "Flash", "Worst stack", "Stack", "RAM", "Instructions", "Per code byte"),
        [(CORES[board].title(), build, *cost) for (board, build), cost in costs.items()],
    )
    figures.table(("Usual size", "Build", "With none", "Usual", "Ten times", "Growth"), growth)
    return figures
