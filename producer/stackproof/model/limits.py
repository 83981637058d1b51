"""The limits on a model and on its search. Passing one leaves a method undecided."""

from __future__ import annotations

from dataclasses import dataclass

from stackproof.errors import Rejected

#: A model's steps, checks, edges and resets, and its demands times its values.
MAX_PARTS = 4_000_000
#: The states that the explorer visits, unless it is told otherwise.
MAX_STATES = 500_000
#: A state of more slots than this counts as several, so that the bound also bounds memory.
SLOTS_PER_STATE = 64
#: What SPIN and the compiler each get to build a verifier.
BUILD_SECONDS = 300


@dataclass(frozen=True, slots=True)
class SpinLimits:
    """What SPIN may spend on the search of one method."""

    seconds: float = 30
    depth: int = 100_000
    megabytes: int = 512


class TooLarge(Rejected):
    """No model was made, which says nothing about the method's safety."""

    def __init__(self) -> None:
        message = f"the method's model would have more than {MAX_PARTS:,} parts"
        super().__init__("limit", message, remedy="split the method")


class SizeBudget:
    def __init__(self) -> None:
        self._left = MAX_PARTS

    def spend(self, parts: int) -> None:
        self._left -= parts
        if self._left < 0:
            raise TooLarge
