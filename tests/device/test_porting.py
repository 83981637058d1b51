"""The porting guide's example compiles, and loads classes lazily on a micro:bit."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

from devtools.footprint.inputs import ROOT
from stackproof_checker import RULES
from support.asm import assemble
from support.cases import write_classes

EXAMPLE = ROOT / "examples/vm"
Boot = Callable[[Path], tuple[str, int]]


@pytest.fixture(scope="module")
def boot(tmp_path_factory: pytest.TempPathFactory) -> Boot:
    """Gives what the VM says of the suite, or the rule that it breaks, and the classes loaded."""
    settings = [
        f"OUT={tmp_path_factory.mktemp('vm')}",
        f"STACKPROOF={sys.executable} -m stackproof",
    ]

    def run(classes: Path) -> tuple[str, int]:
        command = ["make", "-s", "--no-print-directory", "-C", EXAMPLE, f"CLASSES={classes}"]
        said, loaded = subprocess.check_output(
            [*command, *settings], stdin=subprocess.DEVNULL, text=True, timeout=300
        ).splitlines()
        if said.startswith("refused"):
            said = RULES[int(said.split()[-4], 16)]
        return said, int(loaded.split()[-1], 16)

    return run


def test_preverified_suite_loads(boot: Boot, compiled: dict[str, Path], meter: Path) -> None:
    assert boot(meter) == ("interfaces proved", 7)
    assert boot(compiled["example"])[0] == "frame-missing"


def test_conditional_suite_is_refused(boot: Boot, meter: Path, tmp_path: Path) -> None:
    shutil.copytree(meter, tmp_path / "partial", ignore=shutil.ignore_patterns("Chart.class"))
    assert boot(tmp_path / "partial")[0] == "assumption"


def test_class_is_checked_only_when_it_is_loaded(boot: Boot, tmp_path: Path) -> None:
    text = "class A | class B | method static run ()V | iconst_0 | athrow | class C"
    assert boot(write_classes(tmp_path, assemble(text))) == ("operand-type", 1)


@pytest.mark.parametrize(
    ("file", "name", "rule"),
    [("java/lang/Evil", "java/lang/Evil", "reserved-name"), ("A", "B", "wrong-name")],
)
def test_class_may_not_pose_as_another(
    boot: Boot, tmp_path: Path, file: str, name: str, rule: str
) -> None:
    assert boot(write_classes(tmp_path, {file: assemble(f"class {name}")[name]})) == (rule, 0)


def test_class_beyond_the_buffer_is_refused(boot: Boot, tmp_path: Path) -> None:
    classes = assemble(f"class A | field {'f' * 5_000} I")
    assert boot(write_classes(tmp_path, classes)) == ("unreadable", 0)


def test_guide_quotes_the_example() -> None:
    quotes = re.findall(r"```c\n(.*?)```", (ROOT / "docs/porting.md").read_text(), re.DOTALL)
    source = " ".join((EXAMPLE / "class_loader.c").read_text().split())
    assert quotes
    assert all(" ".join(quote.split()) in source for quote in quotes)
