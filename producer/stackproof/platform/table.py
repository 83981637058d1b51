"""The checker's platform table, as bytes and as C source."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from stackproof.errors import Rejected, UsageError
from stackproof_checker import PlatformType, build_platform

if TYPE_CHECKING:
    from stackproof.classfile.info import ClassInfo

_BYTES_IN_ROW = 16
_KEYWORDS = """auto bool break case char const continue default do double else enum extern false
float for goto if inline int long register restrict return short signed sizeof static struct switch
true typedef union unsigned void volatile while"""

_SOURCE = """\
/* A platform table for the stackproof checker, written by `stackproof platform-table`.
 *
 * {count:,} types from: {origin}
 *
 * Declare the two objects as below, and pass them as `platform` and `platform_size`. */
#include "stackproof.h"

#if STACKPROOF_PLATFORM_VERSION != 1 || \\
    (defined STACKPROOF_TABLE_VERSION && STACKPROOF_TABLE_VERSION != 2)
#error "this checker reads another version of the table: run `stackproof platform-table` again"
#endif

extern const uint8_t {symbol}[];
extern const uint32_t {symbol}_size;

const uint8_t {symbol}[] = {{
#ifdef STACKPROOF_TABLE_VERSION
{compact}
#else /* A checker that cannot scan reads only version 1, which is larger. */
{stubs}
#endif
}};

const uint32_t {symbol}_size = sizeof {symbol};
"""


def platform_types(types: Iterable[ClassInfo]) -> list[PlatformType]:
    return [
        PlatformType(
            info.name,
            info.flags,
            info.superclass,
            info.interfaces,
            [(name, descriptor, flags) for (name, descriptor), flags in info.members.items()],
        )
        for info in types
    ]


def build_table(types: Iterable[ClassInfo], version: int = 2) -> bytes:
    try:
        return build_platform(platform_types(types), version=version)
    except ValueError as error:
        raise Rejected("limit", str(error), remedy="give fewer libraries") from None


def c_source(types: list[ClassInfo], *, symbol: str, origin: str) -> str:
    """A C file that defines `symbol` and `symbol_size`, for the checker it is compiled with."""
    is_identifier = symbol.isascii() and symbol.isidentifier()
    if not is_identifier or symbol in _KEYWORDS.split():
        raise UsageError(f"{symbol!r} cannot name a C array. Use letters, digits and underscores.")
    return _SOURCE.format(
        count=len(types),
        origin="".join(map(_in_comment, origin)),
        symbol=symbol,
        compact=_rows(build_table(types)),
        stubs=_rows(build_table(types, version=1)),
    )


def _rows(table: bytes) -> str:
    return "\n".join(
        "    " + " ".join(f"0x{byte:02x}," for byte in table[at : at + _BYTES_IN_ROW])
        for at in range(0, len(table), _BYTES_IN_ROW)
    )


def _in_comment(character: str) -> str:
    """Nothing in a file's name may end the comment, start a line or form a trigraph."""
    is_plain = " " <= character <= "~" and character not in "*?\\"
    return character if is_plain else f"<U+{ord(character):04X}>"
