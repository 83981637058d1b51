"""The checker's rules in words, in the order of `stackproof_rule` in stackproof.h."""

_DESCRIPTIONS = {
    "ok": "no rule is broken",
    "truncated": "the class file ends too early",
    "bad-magic": "this is not a class file",
    "class-version": "the class file version is not supported",
    "constant-pool": "a constant is malformed or refers to the wrong kind of constant",
    "descriptor": "a class name or descriptor is malformed",
    "class-structure": "the flags, members or length of the class are not valid",
    "attribute": "an attribute is missing, repeated or of the wrong length",
    "bad-opcode": "the opcode is not defined for this class version",
    "bad-operand": "the instruction has an invalid operand or runs past the end of the code",
    "branch-target": "a branch does not land on an instruction",
    "switch-order": "the keys of the switch are not in increasing order",
    "handler-range": "an exception handler's range is empty or does not lie on instructions",
    "local-index": "a local variable or argument lies beyond max_locals",
    "constant-kind": "a constant of the wrong kind is used",
    "duplicate-class": "the input defines this class twice",
    "platform-class": "the class takes the name of a platform class",
    "cyclic-hierarchy": "the class is its own supertype",
    "super-kind": "the class extends an interface or implements a class",
    "final-class": "the class extends a final class",
    "final-method": "the method overrides a final method",
    "stack-underflow": "the operand stack has too few values",
    "stack-overflow": "the operand stack grows beyond max_stack",
    "stack-height": "the operand stack's height differs from the frame's",
    "operand-type": "an operand has the wrong type",
    "local-type": "a local variable has the wrong type",
    "split-value": "the instruction moves half of a long or double, or an unusable value",
    "return-type": "the return does not match the method's descriptor",
    "falls-off-end": "control runs past the end of the code",
    "init-required": "the constructor returns without calling super() or this()",
    "init-target": "the constructor call does not fit the object",
    "protected-access": "a protected member of another package is used through a foreign object",
    "special-target": "invokespecial names neither this class nor one of its supertypes",
    "catch-type": "the catch type is not a Throwable",
    "array-dimensions": "the array has too many or too few dimensions",
    "new-array": "new names an array type",
    "subroutine": "jsr and ret must be inlined before checking",
    "frame-missing": "the certificate has no frame for a branch target, handler or dead code",
    "frame-malformed": "the certificate is malformed",
    "frame-mismatch": "the state does not match the certificate's frame",
    "no-room": "the checker's work area is too small",
    "limit": (
        "the input exceeds a limit of the checker: 65,535 classes, 262,143 class names, "
        "8 MB in a class, or 256 steps of work for each byte"
    ),
    "bad-index": "the index does not describe these classes and this platform",
    "bad-platform": "the platform table is damaged or of another version",
    "unproved-interface": "the value is not proved to implement the interface",
    "assumption": "an absent class leaves this step open",
    "wrong-name": "the class does not have the name of its entry",
    "reserved-name": "the class lies in a package that the VM reserves",
    "unreadable": "the checker's caller could not supply the class",
    "stopped": "the checker's caller stopped the check",
    "bad-call": "the checker was called out of order, or for a class that was not declared",
    "uncleared-locals": "oncard needs a VM that clears locals, and a check with no index",
}

RULES = tuple(_DESCRIPTIONS)
"""Rule ids, by the number that the C checker gives them."""


def describe(rule: str) -> str:
    """What it means that this rule was broken, as a clause."""
    return _DESCRIPTIONS[rule]
