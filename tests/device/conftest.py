from __future__ import annotations

from pathlib import Path

import pytest

import stackproof
from devtools.footprint import inputs, shapes


@pytest.fixture(scope="session")
def compiled(tmp_path_factory: pytest.TempPathFactory) -> dict[str, Path]:
    """Folders of classes without maps: the example MIDlet, and the largest suite promised."""
    return inputs.compile_own({"largest": shapes.largest()}, tmp_path_factory.mktemp("compiled"))


@pytest.fixture(scope="session")
def meter(compiled: dict[str, Path], tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The example MIDlet, preverified."""
    output = tmp_path_factory.mktemp("meter") / "classes"
    assert stackproof.preverify(compiled["example"], output).verdict == "accepted"
    return output
