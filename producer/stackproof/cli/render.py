"""Findings and verdicts as people read them."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from stackproof.cli import console
from stackproof.cli.console import paint, plain
from stackproof.pipeline.result import ACCEPTED, CONDITIONAL, REJECTED, PreverifyResult, Result
from stackproof.report import ERROR, NOTE, WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import TextIO

#: How many places of a repeated finding are listed without --verbose.
PLACES = 5
#: How many different warnings or notes of one rule are listed without --verbose.
CAUSES = 20

_SEVERITY_COLOURS = {ERROR: "red", WARNING: "yellow", NOTE: "cyan"}
_VERDICT_COLOURS = {ACCEPTED: "green", CONDITIONAL: "yellow", REJECTED: "red"}


def exit_code(result: Result) -> int:
    """The contract's code for a verdict. Only `preverify` counts a conditional one as success."""
    if result.verdict == REJECTED:
        return console.REJECTED
    conditional = result.verdict == CONDITIONAL and not isinstance(result, PreverifyResult)
    return console.CONDITIONAL if conditional else console.ACCEPTED


def counted(number: int, noun: str) -> str:
    plural = noun + ("es" if noun.endswith("s") else "s")
    return f"{number:,} {noun if number == 1 else plural}"


def print_findings(findings: Iterable[Finding], *, verbose: bool = False) -> None:
    """Print findings on standard error."""
    sys.stderr.writelines(paragraphs(findings, verbose=verbose))
    sys.stderr.flush()


def paragraphs(findings: Iterable[Finding], *, verbose: bool = False) -> list[str]:
    """One paragraph for each cause, with all its places. Errors come first."""
    groups: dict[tuple[str, str, str, str | None], list[Finding]] = {}
    for item in findings:
        groups.setdefault((item.severity, item.rule, item.message, item.remedy), []).append(item)
    order = list(_SEVERITY_COLOURS)
    ordered = sorted(groups.values(), key=lambda group: order.index(group[0].severity))
    texts = []
    advised: set[str] = set()
    causes: dict[tuple[str, str], int] = {}
    for group in ordered:
        if not verbose and group[0].severity != ERROR:
            kind = group[0].severity, group[0].rule
            causes[kind] = causes.get(kind, 0) + 1
            if causes[kind] > CAUSES:
                continue
        lines = _lines(group, len(group) if verbose else PLACES)
        remedy = group[0].remedy
        if remedy and remedy not in advised:
            advised.add(remedy)
            lines.append(f"  {paint('remedy', 'green', sys.stderr)}: {plain(remedy)}")
        texts.append("\n".join(lines) + "\n")
    for (severity, rule), count in causes.items():
        if count > CAUSES:
            label = paint(severity, _SEVERITY_COLOURS[severity], sys.stderr)
            texts.append(f"{label}: and {count - CAUSES:,} more; --verbose lists them [{rule}]\n")
    return texts


def _lines(group: list[Finding], most: int) -> list[str]:
    first = group[0]
    label = paint(first.severity, _SEVERITY_COLOURS[first.severity], sys.stderr)
    repeats = f" ({len(group):,} times)" if len(group) > 1 else ""
    lines = [f"{label}: {plain(first.message)} [{first.rule}]{repeats}"]
    lines += [f"  at {plain(place)}" for place in map(_place, group[:most]) if place]
    if len(group) > most:
        lines.append(f"  and {len(group) - most:,} more; --verbose lists them")
    for name, value in (("expected", first.expected), ("found", first.found)):
        if first.severity == ERROR and value and value not in first.message.replace(".", "/"):
            lines.append(f"  {name}: {plain(value)}")
    return lines


def _place(finding: Finding) -> str:
    """Such as `a/B.run()V, offset 4, line 12: iadd (app.jar!a/B.class)`."""
    if finding.class_name is None:
        return finding.file or ""
    parts = [f"{finding.class_name}.{finding.method}" if finding.method else finding.class_name]
    if finding.pc is not None:
        parts.append(f"offset {finding.pc}")
    if finding.line is not None:
        parts.append(f"line {finding.line}")
    instruction = f": {finding.instruction}" if finding.instruction else ""
    return ", ".join(parts) + instruction + (f" ({finding.file})" if finding.file else "")


def verdict_line(name: str, result: Result, stream: TextIO) -> str:
    """Such as `app.jar: accepted for CLDC 1.1, interfaces: proved; 3 classes, 9 methods`."""
    verdict = paint(result.verdict, _VERDICT_COLOURS[result.verdict], stream)
    if result.verdict != REJECTED:
        verdict += f" for {plain(result.platform)}" * bool(result.platform)
        verdict += f", interfaces: {result.interfaces}"
    severities = [finding.severity for finding in result.findings]
    casts = result.casts_inserted if isinstance(result, PreverifyResult) else 0
    counts = [counted(result.classes, "class"), counted(result.methods, "method")]
    counts += [
        counted(number, noun)
        for number, noun in (
            (casts, "inserted cast"),
            (len(result.assumptions), "assumption"),
            (severities.count(ERROR), "error"),
            (severities.count(WARNING), "warning"),
        )
        if number
    ]
    clauses = [f"{plain(name)}: {verdict}", ", ".join(counts)]
    if isinstance(result, PreverifyResult) and result.verdict == REJECTED:
        return "; ".join([*clauses, "nothing was written"])
    if isinstance(result, PreverifyResult) and result.pack_saved_bytes is not None:
        clauses.append(f"packing saved {counted(result.pack_saved_bytes, 'deflated byte')}")
    if result.loads is not None:
        clauses.append(f"loads: {result.loads}")
    if result.loads_summary is not None:
        clauses.append(
            paint(result.loads_summary, "red" if result.loads == "no" else "yellow", stream)
        )
    return "; ".join(clauses)


def report(name: str, result: Result, *, as_json: bool, verbose: bool = False) -> int:
    """Print one result in the form asked for, and return its exit code."""
    if as_json:
        console.print_json(result.to_json())
    else:
        print_findings(result.findings, verbose=verbose)
        print(verdict_line(name, result, sys.stdout), flush=True)
    return exit_code(result)
