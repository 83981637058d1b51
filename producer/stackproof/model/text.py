"""Names from the input as parts of a model. They may hold anything, and must stay text."""

from __future__ import annotations

import re
from collections.abc import Sequence

_MAX_COMMENT = 200
_MAX_IDENTIFIER = 32
_UNSAFE = re.compile(r"[^A-Za-z0-9 .,:;'()\[\]<>/$_&|=-]|(?<=-)-")


def comment(text: str) -> str:
    """Percent-encode all that could end a comment or a line, or wake the preprocessor."""
    if len(text) > _MAX_COMMENT:
        text = text[:_MAX_COMMENT] + "..."
    return _UNSAFE.sub(_encoded, text)


def _encoded(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode("utf-8", "surrogatepass"))


def identifiers(values: Sequence[str]) -> list[str]:
    """Such as `v7_String_array`. The number keeps names apart, and off the reserved words."""
    names = []
    for number, value in enumerate(values):
        short = re.sub(r"\b\w+/", "", value[-_MAX_COMMENT:]).replace("[]", " array")
        words = re.findall(r"[A-Za-z0-9]+", short.replace("(from offset", ""))
        names.append("_".join([f"v{number}", *words])[:_MAX_IDENTIFIER])
    return names
