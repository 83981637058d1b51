"""usage: python -m benchmarks.libraries

Prints a row for each library, and fails if any library is refused or regresses.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from devtools import jdk
from devtools.relink import Judge, count_methods, redo

_ECJ = "eclipse-jdt-core"
_NAMES = ["junit", "bcel", _ECJ, "clojure", "groovy-all", "scala-library", "scala-compiler"]
_NAMES += ["kotlin-stdlib", "kotlin-reflect"]
_NEEDS = {
    "scala-compiler": ["scala-library", "scala-reflect", "scala-xml_2.11"],
    "kotlin-reflect": ["kotlin-stdlib"],
}
_COLUMNS = ["Library", "Classes", "Methods", "With `jsr`", "With a conjunction", "With a live one"]
_COLUMNS += ["Casts", "Unproved uses", "Assumptions", "HotSpot accepts: before, after"]
_PROGRAM = """public class Hello { public static void main(String[] a) {
    try { System.out.print(6 * 7); } finally { System.out.print("!"); } } }"""


def _path(name: str) -> Path:
    plain = jdk.JARS / f"{name}.jar"
    return plain if plain.exists() else max(jdk.JARS.glob(f"{name}-[0-9]*.jar"))


def _ecj_still_compiles(jar: Path, folder: Path) -> bool:
    (folder / "Hello.java").write_text(_PROGRAM)
    compiler = ["java", "-cp", str(jar), "org.eclipse.jdt.internal.compiler.batch.Main"]
    subprocess.run([*compiler, "-8", "-proc:none", "Hello.java"], cwd=folder, check=True)
    return subprocess.check_output(["java", "-cp", folder, "Hello"]) == b"42!"


def main(folder: Path) -> int:
    judge = Judge(folder)
    failures = []
    print(f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|")
    for name, jar in {"java.base": jdk.java_base(folder), **{n: _path(n) for n in _NAMES}}.items():
        needs = [_path(each) for each in _NEEDS.get(name, [])]
        result, verified, regressions = redo(jar, folder / f"{name}.out.jar", judge, needs)
        failures += [f"{name}: {each}" for each in result.findings if each.severity == "error"]
        failures += [f"{name}: {class_}: {said}" for class_, said in regressions.items()]
        if result.verdict != "rejected":
            unproved = sum(each.rule == "unproved-interface" for each in result.findings)
            counts = [result.classes, result.methods, *count_methods(jar, needs)]
            counts += [result.casts_inserted, unproved, len(result.assumptions)]
            cells = [f"{count:,}" for count in counts]
            both = f"{verified:,}; {verified - len(regressions):,}"
            print(f"| `{name}` | {' | '.join(cells)} | {both} |", flush=True)
    if not _ecj_still_compiles(folder / f"{_ECJ}.out.jar", folder):
        failures.append("the rewritten ECJ compiled a program wrongly")
    print(*failures, sep="\n", file=sys.stderr)
    return 1 if failures else 0


with tempfile.TemporaryDirectory() as scratch:
    sys.exit(main(Path(scratch)))
