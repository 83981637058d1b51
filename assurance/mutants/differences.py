"""What an oracle refuses and the checker means to accept. docs/assurance.md gives the reasons."""

from __future__ import annotations

import re

OLD_VERIFIER_ONLY = "only without a table: "

_FORMAT = "ClassFormatError: "
_ATTRIBUTES = (
    "SourceFile|LineNumberTable|LocalVariable|LVTT|[Ll]ocal variable table|InnerClasses|inner_class"
    "|outer_class|inner_name|Exceptions attribute|Exception name|Signature|EnclosingMethod"
    "|BootstrapMethods|bootstrap|[Nn]est[- ]?(Host|host|Members|members?)|Synthetic|Deprecated"
    "|MethodParameters|Annotations|Record|PermittedSubclasses"
)

DIFFERENCES: dict[str, tuple[str, ...]] = {
    "spelling": (
        _FORMAT + "Illegal (class|method|field) name",
        _FORMAT + "Illegal UTF8 string",
        _FORMAT + "Illegal zero length constant pool entry",
        _FORMAT + "Class name (is empty or )?contains illegal character",
        _FORMAT + "(Method|Field) .* has illegal signature",
    ),
    "flags": (
        _FORMAT + "Illegal (class|field) modifiers",
        _FORMAT + "Method .* has illegal modifiers",
        _FORMAT + "Interface cannot have a method named <init>",
    ),
    "duplicates": (_FORMAT + "Duplicate (method|field|interface) name",),
    "other attributes": (f"{_FORMAT}.*({_ATTRIBUTES})",),
    "loading": (
        "NoClassDefFoundError",
        "IllegalAccessError",
        "IncompatibleClassChangeError: .* sealed ",
        "SecurityException: .*[Pp]rohibited package name",
        "UnsupportedClassVersionError",
    ),
    "old verifier": (
        OLD_VERIFIER_ONLY + ".* Mismatched stack types",
        OLD_VERIFIER_ONLY + ".* Expecting to find object/array on stack",
    ),
}


def difference_of(objection: str) -> str | None:
    """The name of the deliberate difference that explains an objection, if any does."""
    for name, patterns in DIFFERENCES.items():
        if any(re.match(pattern, objection) for pattern in patterns):
            return name
    return None
