"""The boards that the firmware runs on. Their addresses and clocks are in firmware/boards/."""

from __future__ import annotations

from stackproof.errors import UsageError

# The core of each board, by QEMU's name for the board.
CORES = {
    "microbit": "cortex-m0",
    "mps2-an385": "cortex-m3",
    "mps2-an386": "cortex-m4",
    "mps2-an500": "cortex-m7",
    "mps2-an505": "cortex-m33",
}
DEFAULT_BOARD = "mps2-an385"

#: Where a suite's index comes from. `auto` is `none`, and then `host` if the board has no room.
AUTO, NO_INDEX, HOST_INDEX = INDEX_CHOICES = ("auto", "none", "host")

#: A micro:bit's flash. QEMU's is enlarged for a suite that does not fit.
MICROBIT_FLASH = 256 * 1024


def core_of(board: str) -> str:
    """The compiler's name for a board's core."""
    if board not in CORES:
        raise UsageError(f"unknown board {board!r}; choose one of {', '.join(CORES)}")
    return CORES[board]
