"""ProGuard's output for the example MIDlet, and killed runs."""

import sys
from pathlib import Path

from shipping.kit import ROOT, Bench, contents, tool

PROGUARD = """
-injars app.jar
-outjars small.jar
-libraryjars api
-keep public class * extends javax.microedition.midlet.MIDlet
-optimizations !code/simplification/object
-printmapping mapping.txt
"""


def shrink(bench: Bench, option: str) -> None:
    bench.midlet()
    Path("api").symlink_to(bench.samples / "api")
    Path("app.pro").write_text(PROGUARD + option)
    tool("proguard", "@app.pro")


def test_proguards_names_are_restored_in_findings(bench: Bench) -> None:
    shrink(bench, "-dontpreverify")

    def classes_without_maps(options: str) -> set[str]:
        findings = bench.run(f"check small.jar --json {options}").json["findings"]
        return {f"{item['class']}.class" for item in findings if item["rule"] == "frame-missing"}

    assert not classes_without_maps("") <= contents("app.jar").keys()
    assert classes_without_maps("--mapping mapping.txt") <= contents("app.jar").keys()
    assert bench.run("preverify small.jar --in-place --mapping mapping.txt").code == 0
    assert bench.passes("small.jar --strict")


def test_proguards_own_maps_are_checked_and_redone(bench: Bench) -> None:
    shrink(bench, "-microedition")
    assert bench.run("check small.jar").code == 0
    assert bench.run("preverify small.jar --in-place").code == 0
    assert bench.passes("small.jar --strict")


def test_killed_runs_damage_nothing(bench: Bench) -> None:
    bench.midlet()
    report = tool(sys.executable, ROOT / "benchmarks/kills.py", "app.jar", "6")
    counts = {line[6:]: int(line[:5]) for line in report.splitlines()}
    assert (sum(counts.values()), counts["damaged"]) == (6, 0)
