"""The porting guide's example compiles, and gates its class loader on a micro:bit."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

from benchmarks.footprint.inputs import ROOT
from stackproof_checker import RULES

EXAMPLE = ROOT / "examples/vm"


def test_only_an_accepted_suite_loads(
    compiled: dict[str, Path], meter: Path, tmp_path: Path
) -> None:
    def boot(classes: Path) -> list[str]:
        settings = [
            f"CLASSES={classes}",
            f"OUT={tmp_path}",
            f"STACKPROOF={sys.executable} -m stackproof",
        ]
        command = ["make", "-s", "--no-print-directory", "-C", str(EXAMPLE), *settings]
        return subprocess.check_output(
            command, stdin=subprocess.DEVNULL, text=True, timeout=300
        ).splitlines()

    def refusal(classes: Path) -> str:
        reason, loaded = boot(classes)
        assert loaded == "classes loaded 00000000"
        return RULES[int(reason.split()[-4], 16)]

    assert boot(meter) == ["interfaces proved", "classes loaded 00000007"]
    assert refusal(compiled["example"]) == "frame-missing"
    shutil.copytree(meter, tmp_path / "partial", ignore=shutil.ignore_patterns("Chart.class"))
    assert refusal(tmp_path / "partial") == "assumption"


def test_guide_quotes_the_example() -> None:
    (quoted,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs/porting.md").read_text(), re.DOTALL)
    assert textwrap.indent(quoted, "    ") in (EXAMPLE / "class_loader.c").read_text()
