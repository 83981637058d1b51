"""Whole processes, jar to jar and in turn: stackproof, ASM and ProGuard."""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import median

import stackproof
from benchmarks import jdk
from benchmarks.speed.processes import peak_megabytes, timed
from stackproof.platform.catalog import APIS
from stackproof.ship.jar import jar_of
from stackproof.ship.stubs import platform_classes

_OLD_EDITIONS = ("cldc1.0", "midp1.0")
_PROGUARD = "-dontshrink -dontoptimize -dontobfuscate -dontwarn -dontnote -forceprocessing"


def chosen_midlets(corpus: Path) -> dict[str, Path]:
    """The median MIDlet by bytes of code, and the three with most code."""
    jars = sorted(corpus.rglob("*.jar"), key=lambda jar: (stackproof.check(jar).code_bytes, jar))
    if len(jars) < 4:
        sys.exit(f"{corpus} has too few jars; see benchmarks/corpus/collect.py")
    most = {f"most code: {jar.stem}": jar for jar in jars[:-4:-1]}
    return {f"median: {jars[len(jars) // 2].stem}": jars[len(jars) // 2], **most}


class Tools:
    def __init__(self, folder: Path) -> None:
        self.out = str(folder / "out.jar")
        self.api = str(folder / "api.jar")
        apis = [name for name in APIS if name not in _OLD_EDITIONS]
        Path(self.api).write_bytes(jar_of(platform_classes(apis)))
        source = Path(__file__).with_name("AsmFrames.java")
        self.asm = jdk.compile_tool(source, folder, jdk.JARS / "asm.jar")

    def commands(self, jar: Path, is_midlet: bool) -> dict[str, list[str]]:
        ours = [str(Path(sys.executable).with_name("stackproof")), "preverify", str(jar)]
        asm = ["java", "-cp", self.asm, "AsmFrames", str(jar), self.out]
        if not is_midlet:
            return {"stackproof": [*ours, "-o", self.out, "--platform", "none"], "ASM": asm}
        files = ["-injars", f"'{jar}'", "-outjars", self.out, "-libraryjars", self.api]
        return {
            "stackproof": [*ours, "-o", self.out, "--unsign"],
            "ASM": [*asm, self.api],
            "ProGuard": ["proguard", *files, "-microedition", *_PROGUARD.split()],
        }


def _ratio(ours: list[float], theirs: list[float]) -> str:
    """The median of the rounds' ratios, with the least and the greatest."""
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    return f"{median(ratios):.2f} ({min(ratios):.2f}–{max(ratios):.2f})"


def _rows(title: str, commands: dict[str, list[str]], rounds: int) -> list[str]:
    samples: dict[str, list[list[float]]] = {tool: [[], [], []] for tool in commands}
    for round_ in range(-1, rounds):  # The first warms the caches.
        for tool, command in commands.items():
            times = timed(command)
            if round_ >= 0:
                samples[tool][0].append(times.wall)
                samples[tool][1].append(times.cpu)
            if 0 <= round_ < 3:
                samples[tool][2].append(peak_megabytes(command))
    ours = samples.pop("stackproof")
    own = f"{median(ours[0]):.3f} s, {median(ours[2]):.0f} MB"
    return [
        f"| {title} | {own} | {tool} | {' | '.join(map(_ratio, ours, theirs))} |"
        for tool, theirs in samples.items()
    ]


def compare(midlets: dict[str, Path], base: Path, folder: Path, rounds: int) -> None:
    tools = Tools(folder)
    print("| Input | stackproof | Over | Wall time | CPU time | Peak memory |")
    print("|---|---|---|---|---|---|")
    for title, jar in {**midlets, "`java.base`": base}.items():
        print(*_rows(title, tools.commands(jar, jar != base), rounds), sep="\n", flush=True)
