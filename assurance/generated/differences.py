"""Where the checker means to differ from HotSpot's type checker. docs/checker.md says why."""

from __future__ import annotations

from assurance.generated.emitter import Sketch
from assurance.generated.repertoire import Member, Step
from assurance.generated.typestate import FACE, NARROW, THIS

THIS_ON_THE_STACK = "uninitializedThis only on the stack"
NEW_AGAIN = "new meets its own object"
SPECIAL_INTERFACE = "invokespecial of an interface"


def listed_difference(made: Sketch, format_: str, rule: str | None) -> str | None:
    """The difference that explains why the checker's verdict on a method is not HotSpot's.

    `rule` is the one that the checker finds broken, if any.
    """
    if format_ != "table" and any(
        THIS in frame.stack and THIS not in frame.locals for frame in made.frames.values()
    ):
        return THIS_ON_THE_STACK
    if made.new_meets_its_own_object and rule:
        return NEW_AGAIN
    # Below version 50 the checker follows the old verifier, which takes no interface at all.
    refused = (FACE,) if format_ == "table" else (FACE, NARROW)
    calls = [Step("invokespecial", Member(owner, "guard", "()V")) for owner in refused]
    if rule == "special-target" and any(call in made.body for call in calls):
        return SPECIAL_INTERFACE
    return None
