"""The firmware is compiled once for each board, set of options and state of its sources."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from stackproof.device import firmware, tools

TINY = b"int stackproof_check(void) { return %d; }"


def build(returned: int = 0) -> firmware.Firmware:
    files = firmware.sources() | {"checker_c/stackproof.c": TINY % returned}
    return firmware.build("microbit", ["STACKMAP"], files, indexed=True)


@pytest.fixture
def links(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> list[Path]:
    """Grows by one for each image that is linked, into an empty cache."""
    monkeypatch.setenv("STACKPROOF_CACHE", str(tmp_path / "cache"))
    folders, run = [], tools.run

    def spy(tool: str, arguments: list[str], folder: Path, timeout: float) -> str:
        folders.extend([folder] * ("firmware.elf" in arguments))
        return run(tool, arguments, folder, timeout)

    monkeypatch.setattr(tools, "run", spy)
    return folders


def test_only_a_change_or_damage_compiles_again(links: list[Path], tmp_path: Path) -> None:
    first = build()
    assert (first.flash_bytes, build(), len(links)) == (4, first, 1)  # movs r0, #0; bx lr
    assert build(1).elf != first.elf
    (entry,) = (tmp_path / "cache/firmware").iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert (build(1).flash_bytes, len(links)) == (4, 3)


def test_builds_at_the_same_time_leave_one_whole_entry(links: list[Path], tmp_path: Path) -> None:
    with ThreadPoolExecutor(3) as pool:
        built = list(pool.map(build, [0] * 3))
    count = len(links)
    assert build() in built
    assert len(links) == count
    assert len(list((tmp_path / "cache/firmware").iterdir())) == 1


def test_unwritable_cache_is_done_without(links: list[Path], tmp_path: Path) -> None:
    (tmp_path / "cache").write_text("a file, not a folder")
    assert (build().flash_bytes, len(links)) == (4, 1)


def test_checker_with_variables_does_not_link(links: list[Path]) -> None:
    """So the work area is all the RAM that the checker has."""
    source = b"int calls; int stackproof_check(void) { return calls++; }"
    files = firmware.sources() | {"checker_c/stackproof.c": source}
    with pytest.raises(tools.DeviceError, match="may have variables in RAM"):
        firmware.build("microbit", ["STACKMAP"], files, indexed=True)
