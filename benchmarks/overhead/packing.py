"""`--pack` beside ProGuard on the MIDlets, and before HotSpot and javap on Java SE libraries."""

from __future__ import annotations

import shutil
import subprocess
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import stackproof
from benchmarks.overhead.jars import classes_of, deflated, percent
from benchmarks.speed.peers import Tools
from devtools import jdk
from devtools.footprint.figures import Figures
from devtools.javap import listing
from devtools.relink import Judge
from stackproof.classfile.model import ClassFile
from stackproof.passes.pack.packing import repacked

_PLAIN, _PACKED, _PROGUARD = "`preverify`", "`preverify --pack`", "ProGuard"
_LIBRARIES = ("junit", "bcel", "eclipse-jdt-core", "clojure", "groovy-all", "scala-library")
_AT_ONCE = 500


def _preverified(jar: Path | bytes, *, pack: bool, format_: str | None = None) -> bytes:
    home = jdk.home() if format_ else None
    result = stackproof.preverify(jar, format=format_, jdk=home, pack=pack, unsign=True)
    if result.data is None:
        raise SystemExit(f"preverify rejects an input: {result.findings[0]}")
    return result.data


def _compare(tools: Tools, jar: Path) -> Counter[str]:
    """Each tool's deflated bytes, unless ProGuard gives up."""
    packed = _preverified(jar, pack=True)
    counts = Counter({"unstable": int(_preverified(packed, pack=True) != packed)})
    command = tools.commands(jar, is_midlet=True)[_PROGUARD]
    output = Path(tools.out).with_name(jar.name)
    command[command.index(tools.out)] = f"'{output}'"
    if subprocess.run(command, capture_output=True, check=False).returncode == 0:
        outputs = {_PLAIN: _preverified(jar, pack=False), _PACKED: packed}
        outputs[_PROGUARD] = output.read_bytes()
        counts.update({tool: deflated(classes_of(out).values()) for tool, out in outputs.items()})
        counts.update(compared=1, smaller=int(counts[_PACKED] < counts[_PROGUARD]))
    return counts


def beside_proguard(jars: list[Path], folder: Path, jobs: int | None) -> Figures:
    with ProcessPoolExecutor(jobs) as pool:
        counts = sum(pool.map(partial(_compare, Tools(folder)), jars), Counter[str]())
    banner = subprocess.run(["proguard"], capture_output=True, text=True, check=False).stdout
    figures = Figures(
        "proguard",
        f"{banner.splitlines()[0].replace(', version', '')}, on the {counts['compared']} of "
        f"{len(jars)} MIDlets that it can preverify. `--pack` gives the smaller jar for "
        f"{counts['smaller']}",
    )
    figures.table(
        ("Tool", "Deflated bytes", "Against `preverify`"),
        [
            (tool, counts[tool], percent(counts[tool] / counts[_PLAIN] - 1))
            for tool in (_PLAIN, _PROGUARD, _PACKED)
        ],
    )
    if counts[_PACKED] >= counts[_PROGUARD]:
        figures.misses.append("--pack is no smaller than ProGuard")
    if counts["unstable"]:
        figures.misses.append(f"a second run changes {counts['unstable']} MIDlets")
    return figures


def _same_to_javap(pairs: list[tuple[bytes, bytes]], folder: Path) -> bool:
    listings = []
    for side in zip(*pairs, strict=True):
        paths = [folder / f"{number}.class" for number in range(len(side))]
        for path, data in zip(paths, side, strict=True):
            path.write_bytes(data)
        listings.append(listing(paths))
    return listings[0] == listings[1]


def _library(judge: Judge, jar: Path) -> tuple[tuple[object, ...], list[str]]:
    """A row of the table, and what went wrong."""
    old = classes_of(jar)
    packed = _preverified(jar, pack=True, format_="table")
    output = jar.with_suffix(".packed.jar")
    output.write_bytes(packed)
    before, after = (judge.verdicts(each, jar.stem == "java.base") for each in (jar, output))
    accepted = [name for name, said in before.items() if said == "ok"]
    misses = [f"{name}: {after[name]}" for name in accepted if after[name] != "ok"]
    hotspot = f"{len(accepted):,}; {len(accepted) - len(misses):,}"
    if _preverified(packed, pack=True, format_="table") != packed:
        misses.append("a second run changes it")
    pairs = [(data, new) for data in old.values() if (new := repacked(ClassFile(data)))]
    for at in range(0, len(pairs), _AT_ONCE):
        if not _same_to_javap(pairs[at : at + _AT_ONCE], jar.parent):
            misses.append("javap sees a change")
    plain = classes_of(_preverified(jar, pack=False, format_="table"))
    change = deflated(classes_of(packed).values()) / deflated(plain.values()) - 1
    row = (f"`{jar.stem}`", len(old), len(old) - len(pairs), percent(change), hotspot)
    return row, [f"{jar.stem}: {miss}" for miss in misses]


def on_libraries(folder: Path, jobs: int | None) -> Figures:
    jars = []
    for name in ("java.base", *_LIBRARIES):
        (folder / name).mkdir()
        if name == "java.base":
            jars.append(jdk.java_base(folder / name))
        else:
            jars.append(Path(shutil.copy(jdk.JARS / f"{name}.jar", folder / name)))
    with ProcessPoolExecutor(jobs) as pool:
        outcomes = list(pool.map(partial(_library, Judge(folder)), jars))
    figures = Figures("packed-libraries", "`--format table`, with and without `--pack`")
    figures.table(
        ("Library", "Classes", "Left alone", "Deflated bytes", "HotSpot accepts: before; after"),
        [row for row, _ in outcomes],
    )
    figures.misses += [miss for _, misses in outcomes for miss in misses]
    return figures
