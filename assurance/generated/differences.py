"""Where the checker means to differ from HotSpot's type checker. docs/checker.md says why."""

from __future__ import annotations

from assurance.generated.emitter import Sketch
from assurance.generated.repertoire import Member, Step
from assurance.generated.typestate import FACE, NARROW, THIS

THIS_ON_THE_STACK = "uninitializedThis only on the stack"
DEAD_CONSTRUCTOR_CALL = "a handler around super() in dead code"
RETURN_FROM_OTHER_METHOD = "uninitializedThis outside a constructor"
NEW_AGAIN = "new meets its own object"
SPECIAL_INTERFACE = "invokespecial of an interface"


def listed_difference(made: Sketch, format_: str, rule: str | None) -> str | None:
    """The difference that explains why the checker's verdict on a method is not HotSpot's.

    `rule` is the one that the checker finds broken, if any.
    """
    hides_this = any(
        THIS in each.stack and THIS not in each.locals for each in made.frames.values()
    )
    if hides_this and format_ != "table":
        return THIS_ON_THE_STACK
    if hides_this and not rule and _constructs_under_a_handler(made):
        return DEAD_CONSTRUCTOR_CALL
    if rule == "init-required" and made.name != "<init>":
        return RETURN_FROM_OTHER_METHOD
    if made.new_meets_its_own_object and rule:
        return NEW_AGAIN
    # Below version 50 the checker follows the old verifier, which takes no interface at all.
    refused = (FACE,) if format_ == "table" else (FACE, NARROW)
    calls = [Step("invokespecial", Member(owner, "guard", "()V")) for owner in refused]
    if rule == "special-target" and any(call in made.body for call in calls):
        return SPECIAL_INTERFACE
    return None


def _constructs_under_a_handler(made: Sketch) -> bool:
    return any(
        isinstance(step, Step)
        and isinstance(step.operand, Member)
        and step.operand.name == "<init>"
        for handler in made.handlers
        for step in made.body[made.body.index(handler.start) : made.body.index(handler.end)]
    )
