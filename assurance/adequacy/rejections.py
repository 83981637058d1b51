"""Disables each rejection of the checker in turn, and looks for a test that then fails."""

from __future__ import annotations

import ctypes
import os
import signal
import tempfile
from collections.abc import Generator
from pathlib import Path

import pytest

from assurance import native
from assurance.adequacy import binding
from assurance.adequacy.sites import Site, instrument
from assurance.finding import Finding

_MOST_CPU_SECONDS = 10

# The sites that no test is expected to miss, by how their descriptions start, and why.
_SECOND_LINE = "another condition always refuses the same input"
EXCUSED = {
    "next_scanned_class: end": "the descriptor was validated when its class was linked",
    "next_type: dimensions_of(t)": "the descriptor was validated when its class was linked",
    "check_table_header: (STACKPROOF_ANY_PLATFORM": "it is always true in the host's build",
    "meet_table_frame: top == m->top": _SECOND_LINE,
    "find_index_parts: count <= MOST_NAMES": _SECOND_LINE,
    "confirm_source: source <=": _SECOND_LINE,
    "find_index_parts: name_words < MOST_WORK_BYTES": "it takes an index of four gigabytes",
}


class Waiver:
    """A pytest plugin. It runs each test again, in a fork, without each site that acted in it."""

    def __init__(self, module: Path, sites: list[Site]) -> None:
        library = ctypes.CDLL(str(module))
        self.waived_site = ctypes.c_int.in_dll(library, "waived_site")
        self.acted = (ctypes.c_ubyte * len(sites)).in_dll(library, "acted")
        self.reached: set[int] = set()
        self.caught: set[int] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        ctypes.memset(self.acted, 0, len(self.acted))
        yield
        acted = {number for number, flag in enumerate(self.acted) if flag} - self.caught
        self.reached |= acted
        caught = {number for number in acted if self._fails_without(number, item)}
        # A test that cannot be run twice would fail with every site in place.
        if caught and not self._fails_without(-1, item):
            self.caught |= caught

    def _fails_without(self, site: int, item: pytest.Item) -> bool:
        """A crash or a hang is also a failure."""
        child = os.fork()
        if child == 0:
            status = 1
            try:
                signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_CPU_SECONDS)
                self.waived_site.value = site
                item.runtest()
                status = 0
            finally:
                os._exit(status)
        return os.waitpid(child, 0)[1] != 0


def report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sources = native.copy_checker(Path(folder))
        sites = instrument(sources)
        waiver = Waiver(binding.install(Path(folder), sources, ["-O1"]), sites)
        with binding.after_tests([waiver]):
            _judge(sites, waiver)


def _judge(sites: list[Site], waiver: Waiver) -> None:
    unexcused = 0
    for number, site in enumerate(sites):
        if number not in waiver.caught:
            excuses = [why for start, why in EXCUSED.items() if str(site).startswith(start)]
            state = "no test fails without it" if number in waiver.reached else "no test reaches it"
            print(f"{site.file}: {site}\n    {': '.join([state, *excuses])}")
            unexcused += not excuses
    print(f"{len(waiver.caught)} of {len(sites)} disabled rejections caught")
    if unexcused:
        raise Finding("each rejection above without a reason needs a test that fails without it")
