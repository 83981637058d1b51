"""How a harness says what it found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from assurance import native


class Finding(Exception):
    """The checker broke a promise. The message says what happened, and how to see it again."""


def counts(counter: Counter[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counter.most_common()) or "none"


def save_classes(campaign: str, number: int, classes: Sequence[bytes]) -> Path:
    """Keeps the suite of a finding under build/assurance, and gives its folder."""
    folder = native.OUTPUT / campaign / str(number)
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("*.class"):
        old.unlink()
    for place, data in enumerate(classes):
        (folder / f"{place}.class").write_bytes(data)
    return folder
