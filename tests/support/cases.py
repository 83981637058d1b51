"""The conformance cases of tests/cases: their verdicts, and their classes once built."""

import csv
import hashlib
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ROOT / "tests" / "cases"


@dataclass(frozen=True)
class Case:
    suite: str
    name: str
    verdict: str
    hotspot: str

    def __str__(self):
        return self.name


def listed(suite, *verdicts):
    """The cases of "infer" or "check", or those of them with one of some verdicts."""
    with (SOURCES / suite / "cases.tsv").open(newline="") as table:
        rows = csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)
        found = [Case(suite, row["name"], row["verdict"], row["hotspot"]) for row in rows]
    return [case for case in found if not verdicts or case.verdict in verdicts]


def pinned_faults():
    """The rule and offset for which each unsafe case of "infer" must be refused, by name."""
    with (SOURCES / "infer" / "faults.tsv").open(newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    return {r["name"]: (r["rule"], None if r["offset"] == "-" else int(r["offset"])) for r in rows}


def build():
    """The folder of the built cases. They are built once for each state of their sources."""
    import fcntl  # Windows lacks it, and runs only tests that need no cases.

    digest = hashlib.sha256()
    for path in sorted(SOURCES.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.name.encode() + path.read_bytes())
    folder = ROOT / "build" / f"cases-{digest.hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            subprocess.run(["sh", SOURCES / "build.sh", folder], check=True, capture_output=True)
            (folder / "done").touch()
    return folder


def read_classes(folder):
    """The bytes of each class in a folder, by name."""
    paths = sorted(Path(folder).rglob("*.class"))
    return {path.relative_to(folder).as_posix()[:-6]: path.read_bytes() for path in paths}


def write_classes(folder, classes):
    for name, data in classes.items():
        path = Path(folder, f"{name}.class")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return folder


def expected_output(built, case):
    """What a safe case of "infer" prints."""
    written = SOURCES / "infer" / case.name / "expected.txt"
    generated = built / "generated" / case.name / "expected.txt"
    return (written if written.exists() else generated).read_text()
