"""The installed JDK, as an input and as a tool."""

from __future__ import annotations

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

JARS = Path("/usr/share/java")


def home() -> Path:
    javac = shutil.which("javac") or sys.exit("javac is not on the path; install a JDK")
    return Path(javac).resolve().parents[1]


def java_base(folder: Path) -> Path:
    """The classes of java.base, as a jar."""
    jar = folder / "java.base.jar"
    with (
        zipfile.ZipFile(home() / "jmods" / "java.base.jmod") as module,
        zipfile.ZipFile(jar, "w", zipfile.ZIP_DEFLATED) as out,
    ):
        for name in module.namelist():
            if name.startswith("classes/") and name.endswith(".class"):
                out.writestr(name.removeprefix("classes/"), module.read(name))
    return jar


def compile_tool(source: Path, folder: Path, *jars: Path) -> str:
    """Compile one of our Java programs, and return the class path that runs it."""
    path = ":".join(map(str, [folder, *jars]))
    subprocess.run(["javac", "-cp", path, "-d", folder, source], check=True)
    return path
