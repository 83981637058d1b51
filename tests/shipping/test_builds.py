"""Real builds of the example MIDlet, by the recipes of docs/builds.md, and killed runs."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from shipping.kit import ROOT, Bench, contents, tool

WITH_DOWNLOADS = pytest.mark.skipif(
    not os.environ.get("STACKPROOF_RECIPES"), reason="needs downloads; run `make recipes`"
)


def recipe(title: str) -> list[str]:
    """The code blocks of one section of the manual."""
    section = (ROOT / "docs/builds.md").read_text().split(f"### {title}\n")[1].split("\n#")[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)


@pytest.fixture
def project(bench: Bench, monkeypatch: pytest.MonkeyPatch) -> Bench:
    """The example's sources, its API, and our two executables on the path."""
    shutil.copytree(ROOT / "examples/meter", ".", dirs_exist_ok=True)
    Path("api").symlink_to(bench.samples / "api")
    Path("bin").mkdir()
    for name, module in (("stackproof", "stackproof"), ("preverify", "stackproof.cli.sun")):
        Path("bin", name).write_text(f'#!/bin/sh\nexec "{sys.executable}" -m {module} "$@"\n')
        Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
    return bench


def test_ecj_then_proguard(project: Bench) -> None:
    configuration, commands = recipe("ProGuard")
    Path("app.pro").write_text(configuration)
    tool("sh", "-ec", recipe("Shell")[0] + commands)
    assert project.passes("dist/app.jad --strict")
    assert project.passes("dist/small.jar --strict")
    assert os.path.getsize("dist/small.jar") < os.path.getsize("dist/app.jar")

    def classes_without_maps(options: str) -> set[str]:
        findings = project.run(f"check small.jar --json {options}").json["findings"]
        return {f"{item['class']}.class" for item in findings if item["rule"] == "frame-missing"}

    assert not classes_without_maps("") <= contents("app.jar").keys()
    assert classes_without_maps("--mapping mapping.txt") <= contents("app.jar").keys()


def test_proguards_own_maps_are_checked_and_redone(project: Bench) -> None:
    project.midlet()
    Path("app.pro").write_text(recipe("ProGuard")[0].replace("-dontpreverify", "-microedition"))
    tool("proguard", "@app.pro")
    assert project.run("check small.jar").code == 0
    assert project.run("preverify small.jar --in-place").code == 0
    assert project.passes("small.jar --strict")


@pytest.mark.parametrize(
    ("title", "file", "command"),
    [
        ("Ant", "build.xml", "ant"),
        pytest.param("Maven", "pom.xml", "mvn -B package", marks=WITH_DOWNLOADS),
        pytest.param("Gradle", "build.gradle", "gradle --no-daemon midlet", marks=WITH_DOWNLOADS),
    ],
)
def test_a_build_tool(project: Bench, title: str, file: str, command: str) -> None:
    Path(file).write_text(recipe(title)[0])
    tool(*command.split())
    assert project.passes("dist/app.jar --strict")


def test_killed_runs_damage_nothing(bench: Bench) -> None:
    bench.midlet()
    report = tool(sys.executable, ROOT / "benchmarks/kills.py", "app.jar", "6")
    counts = {line[6:]: int(line[:5]) for line in report.splitlines()}
    assert (sum(counts.values()), counts["damaged"]) == (6, 0)
