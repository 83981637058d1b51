"""The outcome of one run over one input."""

from __future__ import annotations

from stackproof.report import ERROR, Assumption, Finding

ACCEPTED, CONDITIONAL, REJECTED = "accepted", "conditional", "rejected"


class Result:
    """What `check` found.

    `classes`, `methods` (those with code) and `code_bytes` are counts. `platform` names the APIs
    for which the verdict holds.

    `loads` says whether stock phones load the input: `yes`, `no`, `depends`, or None where the
    platform is not Java ME. `blocking` is the finding that decides a `no` or a `depends`.
    `optional_apis` are the APIs that the code uses beyond its profile. Only `check` gives
    `needs_cldc` and `needs_midp`, the least editions that the code needs, such as `1.1` and `2.0`.
    """

    #: False for the commands that never ask whether phones load the input.
    tells_loading = True

    def __init__(self) -> None:
        self.platform = ""
        self.classes = 0
        self.methods = 0
        self.code_bytes = 0
        self.findings: list[Finding] = []
        self.assumptions: list[Assumption] = []
        self.proved = False
        self.loads: str | None = None
        self.blocking: Finding | None = None
        self.optional_apis: list[str] = []
        self.needs_cldc: str | None = None
        self.needs_midp: str | None = None

    @property
    def verdict(self) -> str:
        """`accepted`, `rejected`, or `conditional`: safe only if `assumptions` hold."""
        if any(finding.severity == ERROR for finding in self.findings):
            return REJECTED
        return CONDITIONAL if self.assumptions else ACCEPTED

    @property
    def interfaces(self) -> str:
        """`proved` if the checker proved each interface use, assuming nothing; else `unproved`."""
        return "proved" if self.proved and not self.assumptions else "unproved"

    @property
    def loads_summary(self) -> str | None:
        """A clause that says why phones may not load the input. It is None if they all do."""
        if self.blocking is None:
            return None
        verb = "will not load on a phone" if self.loads == "no" else "may not load on every phone"
        return f"{verb} ({self.blocking.rule})"

    def to_json(self) -> dict[str, object]:
        """The object that `--json` prints."""
        loading = {"loads": self.loads, "optional_apis": self.optional_apis}
        return {
            "verdict": self.verdict,
            "interfaces": self.interfaces,
            "platform": self.platform,
            **(loading if self.tells_loading else {}),
            "classes": self.classes,
            "methods": self.methods,
            "code_bytes": self.code_bytes,
            "findings": [_finding_json(finding) for finding in self.findings],
            "assumptions": [_assumption_json(item) for item in self.assumptions],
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


def _assumption_json(item: Assumption) -> dict[str, object]:
    member = {} if item.member is None else {"member": item.member}
    return {"subtype": item.subtype, "supertype": item.supertype, **member}


def _finding_json(finding: Finding) -> dict[str, object]:
    """The file is named in the message where no class places the finding; so is the remedy."""
    message = finding.message
    if finding.class_name is None and finding.file:
        message = f"{finding.file}: {message}"
    return {
        "severity": finding.severity,
        "rule": finding.rule,
        "file": finding.file,
        "class": finding.class_name,
        "method": finding.method,
        "pc": finding.pc,
        "line": finding.line,
        "message": f"{message}; remedy: {finding.remedy}" if finding.remedy else message,
        "remedy": finding.remedy,
    }
