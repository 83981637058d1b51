"""Finds each rejection in the checker's source, and rewrites it so that it can be waived."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# Functions that reject for their callers, and notes without which a verdict would claim too much.
_HELPERS = ("require_assignable", "require_room", "check_descriptor", "confirm_class")
_NOTES = ("note_use",)
_CALL = re.compile(rf"\b(REQUIRE|CONFIRM|{'|'.join(_HELPERS + _NOTES)})\((?=c,|in->owner,)")
# What a condition may end with, to say more about its fault. It is always false.
_REMARK = re.compile(r"(halt|mismatch)\(")
_DEFINE = re.compile(r"^#define(?:.*\\\n)*.*", re.MULTILINE)
_FUNCTION = re.compile(r"^\w.*?(\w+)\([^;{]*\)\n\{", re.MULTILINE)

# waived() is asked only when a site is about to act. `caller` is the site that called a helper.
_SWITCH = """
__attribute__((weak)) int waived_site = {waived};
__attribute__((weak)) unsigned char acted[{count}];
static int caller = -1;
static int waived(int site)
{{
    int outer = caller < 0 ? site : caller;
    caller = -1;
    acted[site] = acted[outer] = 1;
    return waived_site == site || waived_site == outer;
}}
"""


@dataclass(frozen=True)
class Site:
    """One condition of a REQUIRE, or one call of a helper or note."""

    file: str
    function: str
    text: str

    def __str__(self) -> str:
        return f"{self.function}: {self.text}"


def instrument(sources: Path, waive: str | None = None) -> list[Site]:
    """Rewrites a copy of the checker. The variable `waived_site` then picks a site by number.

    It starts at the first site whose description contains `waive`, if that is given.
    """
    sites: list[Site] = []
    for path in sorted(sources.glob("*.[ch]")):
        path.write_text(_rewrite(path, sites))
    waived = -1 if waive is None else [waive in str(site) for site in sites].index(True)
    unit = sources / "stackproof.c"
    unit.write_text(_SWITCH.format(waived=waived, count=len(sites)) + unit.read_text())
    return sites


def without_impossible_branches(source: str) -> str:
    """Shows the compiler that each remark is false, so that it makes no branch for one."""
    for remark in reversed(list(re.finditer(rf"\|\|\s+({_REMARK.pattern})", source))):
        end = 1 + next(at for at, depth in _depths(source, remark.end()) if depth < 0)
        start = remark.start(1)
        source = f"{source[:start]}({source[start:end]}, 0){source[end:]}"
    return source


def _rewrite(path: Path, sites: list[Site]) -> str:
    source = path.read_text()
    macros = [found.span() for found in _DEFINE.finditer(source)]
    functions = list(_FUNCTION.finditer(source))

    def add(at: int, text: str) -> int:
        function = [found[1] for found in functions if found.start() < at][-1]
        sites.append(Site(path.name, function, " ".join(text.split())))
        return len(sites) - 1

    pieces, copied = [], 0
    for call in _CALL.finditer(source):
        if any(start <= call.start() < end for start, end in macros):
            continue
        end = next(at for at, depth in _depths(source, call.end()) if depth < 0)
        name, arguments = call[1], _split(source[call.end() : end], ",")
        if name == "REQUIRE":
            parts, remark = _conjuncts(arguments[1])
            waivable = " && ".join(f"(({c}) || waived({add(end, c)}))" for c in parts)
            made = f"REQUIRE({arguments[0]}, ({waivable}) || {remark}, {arguments[2]})"
        else:
            made = _waivable_call(name, arguments, add(end, source[call.start() : end + 1]))
        pieces += [source[copied : call.start()], made]
        copied = end + 1
    return "".join(pieces) + source[copied:]


def _waivable_call(name: str, arguments: list[str], site: int) -> str:
    if name in _NOTES:
        return f"(waived({site}) ? (void)0 : {name}({', '.join(arguments)}))"
    if name == "CONFIRM":
        _, word, value = arguments
        return (
            f"REQUIRE(c, ({word}) == (uint32_t)({value}) || waived({site}), STACKPROOF_BAD_INDEX)"
        )
    # The arguments come first, since they may reject in their own right.
    values = "".join(f"__auto_type a{i}_ = ({each}); " for i, each in enumerate(arguments))
    names = ", ".join(f"a{i}_" for i in range(len(arguments)))
    return f"({{ {values}caller = {site}; {name}({names}); caller = -1; }})"


def _conjuncts(condition: str) -> tuple[list[str], str]:
    """The parts that must all hold, and the remark that follows them, or else `0`."""
    *others, last = _split(condition, "||")
    remark = "0"
    if others and _REMARK.match(last):
        condition, remark = " || ".join(others), last
        if _is_bracketed(condition):
            condition = condition[1:-1]
    is_conjunction = len(_split(condition, "||")) == len(_split(condition, "?")) == 1
    return _split(condition, "&&") if is_conjunction else [condition], remark


def _is_bracketed(text: str) -> bool:
    return text[0] == "(" and [depth for _, depth in _depths(text)].count(0) == 1


def _depths(text: str, start: int = 0) -> Iterator[tuple[int, int]]:
    """Each offset outside a literal, with the depth of brackets after it."""
    depth = 0
    for token in re.compile(r"""'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|(.)""", re.S).finditer(text, start):
        if token[1]:
            depth += (token[1] in "([") - (token[1] in ")]")
            yield token.start(), depth


def _split(text: str, separator: str) -> list[str]:
    """Splits where the separator is outside all brackets."""
    cuts = [at for at, depth in _depths(text) if depth == 0 and text.startswith(separator, at)]
    starts = [0, *(at + len(separator) for at in cuts)]
    return [text[start:end].strip() for start, end in zip(starts, [*cuts, len(text)], strict=True)]
