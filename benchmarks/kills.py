"""Kill in-place runs of `stackproof preverify` at random moments, and look for damage.

usage: python benchmarks/kills.py JAR [KILLS]

The jar is rewritten as a jar, behind a JAD and unpacked, in turn. A third of the kills come at any
time of a run. Writing takes a small share of it, so the rest come just after the first temporary
file appears. Afterwards each file must be wholly old or wholly new, and one more run must give the
new state without leftovers.
"""

from __future__ import annotations

import itertools
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

from stackproof.archive.files import STAGING_PREFIX

SIGNALS = (signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT)


class Subject:
    """One kind of input in a folder of its own, with its files before and after a whole run."""

    def __init__(self, jar: Path, name: str, folder: Path) -> None:
        self.folder = folder
        folder.mkdir()
        if name == ".":
            with zipfile.ZipFile(jar) as archive:
                archive.extractall(folder)
        else:
            shutil.copy(jar, folder / "app.jar")
        if name.endswith(".jad"):
            (folder / name).write_text("MIDlet-Jar-URL: app.jar\nMIDlet-Jar-Size: 1\n")
        self.command = [sys.executable, "-m", "stackproof", "preverify", "--in-place", name]
        self.old = self.files()
        self.watched = {(folder / path).parent for path in self.old}
        began = time.perf_counter()
        process = self.start()
        self.await_writing(process)
        writing = time.perf_counter()
        if process.wait() != 0 or self.files() == self.old:
            raise SystemExit(f"{jar}: give a jar that preverifies, and that this changes")
        self.run_time, self.write_time = time.perf_counter() - began, time.perf_counter() - writing
        self.new = self.files()

    def files(self) -> dict[Path, bytes]:
        paths = [path for path in self.folder.rglob("*") if path.is_file()]
        return {path.relative_to(self.folder): path.read_bytes() for path in paths}

    def start(self) -> subprocess.Popen[bytes]:
        quiet = subprocess.DEVNULL
        return subprocess.Popen(self.command, cwd=self.folder, stdout=quiet, stderr=quiet)

    def await_writing(self, process: subprocess.Popen[bytes]) -> None:
        while process.poll() is None:
            names = itertools.chain.from_iterable(map(os.listdir, self.watched))
            if any(name.startswith(STAGING_PREFIX) for name in names):
                return

    def kill_once(self, chance: random.Random) -> str:
        """Start from the old files, kill a run, and say what state it left."""
        for path, data in self.old.items():
            (self.folder / path).write_bytes(data)
        process = self.start()
        if chance.random() < 1 / 3:
            time.sleep(chance.uniform(0, self.run_time))
        else:
            self.await_writing(process)
            time.sleep(self.write_time * chance.random() ** 3)
        process.send_signal(chance.choice(SIGNALS))
        finished = process.wait() == 0
        left = self.files()
        if any(left.get(path) not in (data, self.new[path]) for path, data in self.old.items()):
            return "damaged"
        if self.start().wait() != 0 or self.files() != self.new:
            return "damaged"
        if left == self.new:
            return "finished" if finished else "after writing"
        return "before writing" if left == self.old else "while writing"


def run(jar: Path, kills: int, scratch: Path) -> Counter[str]:
    """Count the states that `kills` kills leave. A run that ends first is not counted."""
    chance = random.Random(0)
    names = ("app.jar", "app.jad", ".")
    subjects = [Subject(jar, name, scratch / str(n)) for n, name in enumerate(names)]
    turns = (subject.kill_once(chance) for subject in itertools.cycle(subjects))
    return Counter(itertools.islice((state for state in turns if state != "finished"), kills))


def main() -> int:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        states = run(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 200, Path(scratch))
    for state in ("before writing", "while writing", "after writing", "damaged"):
        print(f"{states[state]:5} {state}")
    return 1 if states["damaged"] else 0


if __name__ == "__main__":
    sys.exit(main())
