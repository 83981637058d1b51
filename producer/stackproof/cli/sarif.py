"""Findings as a SARIF 2.1.0 log, which code-scanning services show beside the source."""

from __future__ import annotations

import glob
import json
import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from stackproof import __version__
from stackproof.archive.files import split_class_path
from stackproof.pipeline.batch import UNUSABLE, InputReport
from stackproof.report import Finding

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
#: Where sources are looked for, from the current folder, unless `--sourcepath` says.
_USUAL_ROOTS = (".", "src", "src/main/java", "*/src", "*/src/main/java")

Json = dict[str, object]


def to_sarif(
    reports: Sequence[InputReport], strays: Sequence[Finding], sourcepath: Sequence[str]
) -> bytes:
    """One run, with a result for each finding. `strays` are findings that concern no input."""
    roots = [root for path in sourcepath for root in split_class_path(path)]
    roots = roots or [root for pattern in _USUAL_ROOTS for root in sorted(glob.glob(pattern))]
    placed: list[tuple[Finding, InputReport | None]] = [
        *((finding, report) for report in reports for finding in report.result.findings),
        *((finding, None) for finding in strays),
    ]
    rules = sorted({finding.rule for finding, _ in placed})
    driver = {"name": "stackproof", "version": __version__, "rules": list(map(_rule, rules))}
    run = {
        "tool": {"driver": driver},
        "invocations": [{"executionSuccessful": not {UNUSABLE, "internal"}.intersection(rules)}],
        "results": [
            _result(finding, rules.index(finding.rule), report, roots) for finding, report in placed
        ],
    }
    log = {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}
    return json.dumps(log, indent=2).encode() + b"\n"


def _rule(name: str) -> Json:
    return {"id": name}


def _result(finding: Finding, rule: int, report: InputReport | None, roots: list[str]) -> Json:
    text = f"{finding.message}; remedy: {finding.remedy}" if finding.remedy else finding.message
    details = {"input": report and report.input, "file": finding.file, "offset": finding.pc}
    return {
        "ruleId": finding.rule,
        "ruleIndex": rule,
        "level": finding.severity,
        "message": {"text": _literal(text)},
        "locations": [_location(finding, report, roots)],
        "properties": {key: value for key, value in details.items() if value is not None},
    }


def _literal(text: str) -> str:
    """SARIF reads braces as a placeholder, and `[text](target)` as a link."""
    return text.replace("{", "{{").replace("}", "}}").replace("](", "\\](")


def _location(finding: Finding, report: InputReport | None, roots: list[str]) -> Json:
    """The source line of a finding in a class, and else the jar or descriptor at fault."""
    if finding.class_name is None or report is None:
        file = finding.file or ""
        path = file if os.path.exists(file) or report is None else report.input
        return {"physicalLocation": {"artifactLocation": {"uri": _uri(path)}}}
    source = _source_path(finding.class_name, report.source_files.get(finding.file or ""))
    candidates = (os.path.join(root, source) for root in roots)
    path = next(filter(os.path.isfile, candidates), source)
    physical: Json = {"artifactLocation": {"uri": _uri(path)}}
    if finding.line:
        physical["region"] = {"startLine": finding.line}
    name = finding.class_name.replace("/", ".") + (f".{finding.method}" if finding.method else "")
    logical = {"fullyQualifiedName": name, "kind": "function" if finding.method else "type"}
    return {"physicalLocation": physical, "logicalLocations": [logical]}


def _source_path(class_name: str, source_file: str | None) -> str:
    """The path from the package root. An obfuscator leaves a word like `SourceFile` as the name."""
    *packages, simple_name = class_name.replace("\\", "/").split("/")
    name = (source_file or "").replace("\\", "/").rpartition("/")[2]
    if "." not in name.strip("."):
        name = (simple_name.partition("$")[0] or simple_name) + ".java"
    return "/".join([*(part for part in packages if part.strip(".")), name])


def _uri(path: str) -> str:
    """Relative to the current folder where the file lies inside it, as services expect."""
    whole = Path(os.path.abspath(path))
    if not whole.is_relative_to(Path.cwd()):
        return whole.as_uri()
    return quote(whole.relative_to(Path.cwd()).as_posix(), errors="backslashreplace")
