"""What an oracle refuses and the checker means to accept. docs/checker.md gives the reasons."""

from __future__ import annotations

import re

# The oracles start an objection with one of these once they have found its cause.
OLD_VERIFIER_ONLY = "only without a table: "
UNREAD_ATTRIBUTES_ONLY = "only with attributes that the checker does not read: "
PLATFORM_FAULT = "a class of the platform does not fit the suite: "
WIDENED_ARRAY = "an array that the checker took for an Object, and noted as unproved: "

FORMAT = "ClassFormatError: "
_ATTRIBUTES = (
    "SourceFile|LineNumberTable|LocalVariable|LVTT|[Ll]ocal variable table|InnerClasses|inner_class"
    "|outer_class|inner_name|Exceptions attribute|Exception name|Signature|EnclosingMethod"
    "|BootstrapMethods|bootstrap|[Nn]est[- ]?(Host|host|Members|members?)|Synthetic|Deprecated"
    "|MethodParameters|Annotations|Record|PermittedSubclasses"
)

DIFFERENCES: dict[str, tuple[str, ...]] = {
    "spelling": (
        FORMAT + "Illegal (class|method|field) name",
        FORMAT + "Illegal UTF8 string",
        FORMAT + "Illegal zero length constant pool entry",
        FORMAT + "Class name (is empty or )?contains illegal character",
        FORMAT + "(Method|Field) .* has illegal signature",
    ),
    "flags": (
        FORMAT + "Illegal (class|field) modifiers",
        FORMAT + "Method .* has illegal modifiers",
        FORMAT + "Interface cannot have a method named <init>",
    ),
    "duplicates": (FORMAT + "Duplicate (method|field|interface) name",),
    "other attributes": (f"{FORMAT}.*({_ATTRIBUTES})", UNREAD_ATTRIBUTES_ONLY),
    "loading": (
        "NoClassDefFoundError",
        "IllegalAccessError",
        "IncompatibleClassChangeError: .* sealed ",
        "SecurityException: .*[Pp]rohibited package name",
        "UnsupportedClassVersionError",
        PLATFORM_FAULT,
    ),
    "old verifier": (
        OLD_VERIFIER_ONLY + ".* Mismatched stack types",
        OLD_VERIFIER_ONLY + ".* Expecting to find object/array on stack",
    ),
    "widened array": (
        WIDENED_ARRAY + "fixpoint: ",
        WIDENED_ARRAY + OLD_VERIFIER_ONLY + ".* Incompatible object argument",
    ),
}


def difference_of(objection: str) -> str | None:
    """The name of the deliberate difference that explains an objection, if any does."""
    for name, patterns in DIFFERENCES.items():
        if any(re.match(pattern, objection) for pattern in patterns):
            return name
    return None
