"""The outcome of one run over one input."""

from __future__ import annotations

from stackproof.report import ERROR, Assumption, Finding

ACCEPTED, CONDITIONAL, REJECTED = "accepted", "conditional", "rejected"


class Result:
    """What `check` found.

    `classes`, `methods` (those with code) and `code_bytes` are counts. `platform` names the APIs
    for which the verdict holds.
    """

    def __init__(self) -> None:
        self.platform = ""
        self.classes = 0
        self.methods = 0
        self.code_bytes = 0
        self.findings: list[Finding] = []
        self.assumptions: list[Assumption] = []
        self.proved = False

    @property
    def verdict(self) -> str:
        """`accepted`, `rejected`, or `conditional`: safe only if `assumptions` hold."""
        if any(finding.severity == ERROR for finding in self.findings):
            return REJECTED
        return CONDITIONAL if self.assumptions else ACCEPTED

    @property
    def interfaces(self) -> str:
        """`proved` if the checker proved every interface use in the input, else `unproved`."""
        return "proved" if self.proved else "unproved"

    def to_json(self) -> dict[str, object]:
        """The object that `--json` prints."""
        return {
            "verdict": self.verdict,
            "interfaces": self.interfaces,
            "classes": self.classes,
            "methods": self.methods,
            "code_bytes": self.code_bytes,
            "findings": [_finding_json(finding) for finding in self.findings],
            "assumptions": [
                {"subtype": item.subtype, "supertype": item.supertype} for item in self.assumptions
            ],
        }

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} {self.verdict}, interfaces {self.interfaces}, "
            f"{self.classes} classes, {len(self.findings)} findings>"
        )


class PreverifyResult(Result):
    """What `preverify` did. `data` is the new jar or class, if no output path was given.

    `pack_saved_bytes` is what `--pack` took off the deflated classes; None without it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.casts_inserted = 0
        self.pack_saved_bytes: int | None = None
        self.data: bytes | None = None

    def to_json(self) -> dict[str, object]:
        saved = {} if self.pack_saved_bytes is None else {"pack_saved_bytes": self.pack_saved_bytes}
        return {**super().to_json(), "casts_inserted": self.casts_inserted, **saved}


def _finding_json(finding: Finding) -> dict[str, object]:
    """The file is named in the message where no class places the finding; so is the remedy."""
    message = finding.message
    if finding.class_name is None and finding.file:
        message = f"{finding.file}: {message}"
    return {
        "severity": finding.severity,
        "rule": finding.rule,
        "class": finding.class_name,
        "method": finding.method,
        "pc": finding.pc,
        "line": finding.line,
        "message": f"{message}; remedy: {finding.remedy}" if finding.remedy else message,
    }
