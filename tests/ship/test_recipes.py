"""Real builds of examples/modern, by the commands of the README and of docs/builds.md."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stackproof
from ship.kit import entries

ROOT = Path(__file__).parents[2]
WITH_DOWNLOADS = pytest.mark.skipif(
    not os.environ.get("STACKPROOF_RECIPES"), reason="needs downloads; run `make recipes`"
)


def blocks(page, title):
    """The code blocks of one section of the manual."""
    section = re.split(rf"^#+ {title}\n", (ROOT / page).read_text(), flags=re.MULTILINE)[1]
    return re.findall(r"```\w+\n(.*?)```", re.split(r"\n#+ ", section)[0], re.DOTALL)


def recipe(title):
    return blocks("docs/builds.md", title)


def shell(script):
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def assert_ships():
    result = stackproof.check("dist/app.jad", strict=True)
    assert (result.verdict, result.loads, result.interfaces) == ("accepted", "yes", "proved")
    assert "data" in entries()


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    """The example's sources in the current folder, and our executables on the path."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples/modern", ".", dirs_exist_ok=True)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")


def test_the_readme_opens_with_the_shell_recipe_and_goes_on_from_it():
    first, *others = blocks("README.md", "stackproof")
    assert [first] == recipe("Shell")
    shell(first)
    assert_ships()
    shell(blocks("README.md", "Other jobs")[0])
    assert all(line.startswith("pip install") for block in others for line in block.splitlines())


def test_proguard_before_lowering():
    configuration, commands = recipe("ProGuard")
    Path("app.pro").write_text(configuration)
    shell(commands)
    assert_ships()
    assert "Modern$Mode.class" not in entries()


@pytest.mark.parametrize(
    ("title", "file", "command"),
    [
        ("Ant", "build.xml", "ant"),
        pytest.param("Maven", "pom.xml", "mvn -B package", marks=WITH_DOWNLOADS),
        pytest.param("Gradle", "build.gradle", "gradle --no-daemon midlet", marks=WITH_DOWNLOADS),
    ],
)
def test_a_build_tool(title, file, command):
    Path("build.xml").write_text(recipe("Ant")[0])
    Path(file).write_text(recipe(title)[0])
    shell(command)
    assert_ships()
