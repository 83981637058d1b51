"""Where the checker means to differ from HotSpot's type checker. docs/checker.md says why."""

from __future__ import annotations

from assurance.generated.emitter import Sketch
from assurance.generated.typestate import THIS

THIS_ON_THE_STACK = "uninitializedThis only on the stack"
NEW_AGAIN = "new meets its own object"


def listed_difference(made: Sketch, format_: str, is_accepted: bool) -> str | None:
    """The difference that explains why the checker's verdict on a method is not HotSpot's."""
    if format_ != "table" and any(
        THIS in frame.stack and THIS not in frame.locals for frame in made.frames.values()
    ):
        return THIS_ON_THE_STACK
    if made.new_meets_its_own_object and not is_accepted:
        return NEW_AGAIN
    return None
