"""Calls of the C interface that the Python binding never makes."""

import pytest

from stackproof_checker import RULES
from stackproof_checker._native import ffi, lib
from tests.assurance.cases.suite import PLATFORM

WORK_BYTES = 4096
GUARD = 0xA5A5A5A5


@pytest.fixture
def suite():
    """An empty one, with no index and no listener."""
    platform = ffi.from_buffer("uint8_t[]", PLATFORM)
    return ffi.new("stackproof_suite *", {"platform": platform, "platform_size": len(PLATFORM)})


def test_a_missing_index_is_refused_and_not_read(suite):
    result = ffi.new("stackproof_result *")
    verdict = lib.stackproof_check(suite, ffi.new("void *[]", WORK_BYTES), WORK_BYTES, result)
    assert (verdict, RULES[result.fault.rule]) == (lib.STACKPROOF_REJECTED, "bad-index")


@pytest.mark.parametrize("room", [0, 1, 64])
def test_a_tiny_buffer_for_the_index_is_refused_and_not_overrun(suite, room):
    words = ffi.new("uint32_t[]", [GUARD] * 256)
    used, result = ffi.new("uint32_t *", room), ffi.new("stackproof_result *")
    work = ffi.new("void *[]", WORK_BYTES)
    lib.stackproof_index(suite, words + 64, used, work, WORK_BYTES, result)
    assert (RULES[result.fault.rule], used[0]) == ("no-room", 0)
    assert {*words[0:64], *words[64 + room : 256]} == {GUARD}
