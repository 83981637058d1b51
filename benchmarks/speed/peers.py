"""Whole processes, jar to jar and in turn: stackproof, ASM and ProGuard."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from statistics import median
from zipfile import ZIP_DEFLATED, ZipFile

import stackproof
from benchmarks.speed.processes import peak_megabytes, timed
from devtools import jdk
from stackproof.platform.catalog import APIS
from stackproof.ship.jar import jar_of
from stackproof.ship.stubs import platform_classes

_OLD_EDITIONS = ("cldc1.0", "midp1.0")
_PROGUARD = "-dontshrink -dontoptimize -dontobfuscate -dontwarn -dontnote -forceprocessing"


def without_resources(corpus: Path, folder: Path) -> list[Path]:
    """Each jar with only its classes and manifest: stackproof copies what ASM would deflate."""
    folder.mkdir()
    jars = sorted(corpus.rglob("*.jar"))
    if len(jars) < 4:
        sys.exit(f"{corpus} has too few jars; see benchmarks/corpus/collect.py")
    for jar in jars:
        with ZipFile(jar) as old, ZipFile(folder / jar.name, "w", ZIP_DEFLATED) as new:
            for name in dict.fromkeys(old.namelist()):
                if name.endswith(".class") or name == "META-INF/MANIFEST.MF":
                    new.writestr(name, old.read(name))
    return [folder / jar.name for jar in jars]


def chosen_midlets(jars: list[Path]) -> dict[str, Path]:
    """The median MIDlet by bytes of code, and the three with most code."""
    if not jars:
        return {}
    jars = sorted(jars, key=lambda jar: (stackproof.check(jar).code_bytes, jar))
    most = {f"most code: {jar.stem}": jar for jar in jars[:-4:-1]}
    return {f"median: {jars[len(jars) // 2].stem}": jars[len(jars) // 2], **most}


class Tools:
    def __init__(self, folder: Path) -> None:
        self.folder = folder / "out"
        self.folder.mkdir(exist_ok=True)
        self.out = str(self.folder / "out.jar")
        self.api = str(folder / "api.jar")
        apis = [name for name in APIS if name not in _OLD_EDITIONS]
        Path(self.api).write_bytes(jar_of(platform_classes(apis)))
        source = Path(__file__).with_name("AsmFrames.java")
        self.asm = jdk.compile_tool(source, folder, jdk.JARS / "asm.jar")

    def ours(self, jars: list[Path], *options: str) -> list[str]:
        program = str(Path(sys.executable).with_name("stackproof"))
        return [program, "preverify", *map(str, jars), "-o", str(self.folder), *options]

    def theirs(self, jars: list[Path], library: str, passes: int = 1) -> list[str]:
        arguments = [passes, self.folder, library, *jars]
        return ["java", "-cp", self.asm, "AsmFrames", *map(str, arguments)]

    def commands(self, jar: Path, is_midlet: bool) -> dict[str, list[str]]:
        if not is_midlet:
            ours = self.ours([jar], "--platform", "none")
            return {"stackproof": ours, "ASM": self.theirs([jar], str(jar))}
        files = ["-injars", f"'{jar}'", "-outjars", self.out, "-libraryjars", self.api]
        return {
            "stackproof": self.ours([jar], "--unsign"),
            "ASM": self.theirs([jar], self.api),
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


def compare_batch(jars: list[Path], folder: Path, rounds: int) -> None:
    """All the jars in one process. ASM's warm time is that of its third pass in one JVM."""
    tools = Tools(folder)
    ours, cold, warm = [], [], []
    for _ in range(max(rounds // 3, 1)):
        ours.append(timed(tools.ours(jars, "--unsign")).wall)
        cold.append(timed(tools.theirs(jars, tools.api)).wall)
        warm.append(float(subprocess.check_output(tools.theirs(jars, tools.api, passes=3))))
    print(f"| All {len(jars)} jars | Wall time | stackproof over it |\n|---|---|---|")
    print(f"| stackproof, one command | {median(ours):.1f} s | |")
    print(f"| ASM, one JVM | {median(cold):.1f} s | {_ratio(ours, cold)} |")
    print(f"| ASM, a warm JVM | {median(warm):.1f} s | {_ratio(ours, warm)} |")
