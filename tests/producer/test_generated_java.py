"""Generated programs, compiled with subroutines, behave the same before and after."""

import os
import subprocess

import stackproof
from support import java_programs, jvm
from support.cases import read_classes, write_classes
from support.suites import Suite

# `make test-programs` raises this.
PROGRAMS = int(os.environ.get("STACKPROOF_PROGRAMS", "120"))
PER_CLASS = 120


def compile_old(folder, seeds):
    folder.mkdir()
    (folder / "Main.java").write_text(java_programs.source(seeds))
    command = ["ecj", "-source", "1.3", "-target", "1.1", "-nowarn", "-g", "-d", "old", "Main.java"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder / "old"


def count_calls(classes):
    suite = Suite(classes)
    names = [method.name for method in suite.parsed["Main"].methods]
    return sum(" jsr " in line for name in names for line in suite.listing(name, "Main"))


def test_behaviour_is_unchanged(jdk, tmp_path):
    for first in range(0, PROGRAMS, PER_CLASS):
        folder = tmp_path / str(first)
        old = compile_old(folder, range(first, first + PER_CLASS))
        assert count_calls(read_classes(old)) > PER_CLASS
        for format_ in ("table", "stackmap", "sparse", "compact"):
            result = stackproof.preverify(old, folder / format_, format=format_, jdk=jdk)
            assert (result.verdict, result.interfaces) == ("accepted", "proved"), result.findings
        new = read_classes(folder / "table")
        assert count_calls(new) == 0
        raised = {name: jvm.with_version(data, 51) for name, data in new.items()}
        # The old verifier refuses some of this safe code, so the original runs unverified.
        [before] = jvm.run_each("Main", [old], verify=False)
        assert len(before.splitlines()) == PER_CLASS
        assert jvm.run_each("Main", [write_classes(folder / "raised", raised)]) == [before]
