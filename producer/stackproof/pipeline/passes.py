"""The passes that change a suite before it is certified. A new pass is called from here."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.locate import finding_of, locate
from stackproof.errors import Rejected
from stackproof.passes.lower import FIRST_MODERN_VERSION
from stackproof.report import ERROR

if TYPE_CHECKING:
    from collections.abc import Callable

    from stackproof.options import Options
    from stackproof.pipeline.suite import Suite
    from stackproof.program import Program
    from stackproof.report import Finding


def chosen_passes(suite: Suite, options: Options) -> list[Callable[[Program], list[Finding]]]:
    """The passes that this run needs, in order. Each changes the program and gives its findings."""
    is_wanted = options.lower and suite.library.is_me and options.format != "table"
    if is_wanted and any(unit.cf.major >= FIRST_MODERN_VERSION for unit in suite.view().values()):
        from stackproof.passes.lower.driver import lower

        return [lower]
    return []


def run_passes(suite: Suite, options: Options) -> list[Finding]:
    """Run the passes up to the first error. After each, every unit's `data` has its changes."""
    findings: list[Finding] = []
    for run in chosen_passes(suite, options):
        findings += suite.placed(run(suite))
        if any(finding.severity == ERROR for finding in findings):
            break
        for unit in suite.units:
            try:
                suite.commit(unit)
            except Rejected as refusal:
                return findings + suite.placed([locate(finding_of(refusal), unit.cf)])
        suite.changed()
        suite.library.serve(suite.classes)
    return findings
