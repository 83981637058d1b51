"""Redoing one library's maps, and comparing HotSpot's verdicts before and after."""

from __future__ import annotations

import subprocess
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import stackproof
from devtools import jdk
from stackproof.analysis.infer.scope import Scope
from stackproof.options import Options
from stackproof.passes.certify import bare_code
from stackproof.passes.solve import solve
from stackproof.pipeline.suite import open_suite

ROOT = Path(__file__).resolve().parents[1]
_NO_FALLBACK = 51  # From this version, HotSpot does not retry with its old verifier.


class Outcome(NamedTuple):
    result: stackproof.PreverifyResult
    verified: int  # classes that HotSpot accepted before
    regressions: dict[str, str]  # those of them that it refuses now


class Judge:
    def __init__(self, folder: Path) -> None:
        jdk.compile_tool(ROOT / "tests/cases/Judge.java", folder)
        self.path = jdk.compile_tool(Path(__file__).with_name("LinkBoot.java"), folder)

    def verdicts(self, jar: Path, is_base: bool, needs: Sequence[Path] = ()) -> dict[str, str]:
        boot = ["-Xverify:all", "-Xshare:off", f"--patch-module=java.base={jar}", "LinkBoot"]
        path = ":".join([self.path, *map(str, needs)])
        command = ["java", "-cp", path, *(boot if is_base else ["Judge", "-v"]), str(jar)]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return dict(line.split("\t", 1) for line in lines.splitlines())


def _raised(jar: Path) -> Path:
    raised = jar.with_suffix(".raised.jar")
    with zipfile.ZipFile(jar) as old, zipfile.ZipFile(raised, "w") as new:
        for name in old.namelist():
            if name.endswith(".class"):
                data = old.read(name)
                new.writestr(name, data[:7] + bytes([max(data[7], _NO_FALLBACK)]) + data[8:])
    return raised


def redo(jar: Path, output: Path, judge: Judge, needs: Sequence[Path] = ()) -> Outcome:
    result = stackproof.preverify(
        jar, output, format="table", jdk=jdk.home(), classpath=needs, jobs=None
    )
    if result.verdict == "rejected":
        return Outcome(result, 0, {})
    is_base = jar.name == "java.base.jar"
    before = [name for name, said in judge.verdicts(jar, is_base, needs).items() if said == "ok"]
    after = judge.verdicts(_raised(output), is_base, needs)
    return Outcome(result, len(before), {n: after[n] for n in before if after[n] != "ok"})


def count_methods(jar: Path, needs: Sequence[Path] = ()) -> tuple[int, int, int]:
    """The methods with subroutines, with a conjunction in a frame, and with a live one."""
    suite = open_suite(str(jar), Options(jdk=str(jdk.home()), classpath=tuple(map(str, needs))))
    subroutines = conjunctions = live = 0
    for unit in suite.units:
        scope = Scope(unit.cf, suite.hierarchy(unit.entry.release))
        for method in unit.cf.methods:
            code = bare_code(method)
            if code is not None:
                solved = solve(scope, method, code, casts=False)
                blocks = solved.pruned.analysis.blocks
                subroutines += solved.had_subroutines
                conjunctions += any(slot.parts for block in blocks for slot in block.least())
                live += solved.pruned.effort > 0
    return subroutines, conjunctions, live
