"""The passes of lowering, in their order."""

from __future__ import annotations

import gc
from typing import TYPE_CHECKING

from stackproof.classfile.locate import finding_of
from stackproof.errors import Rejected
from stackproof.passes.lower import (
    arrays,
    assertions,
    boxing,
    concatenation,
    creation,
    enums,
    inherited,
    interfaces,
    lambdas,
    library,
    literals,
    misuse,
    nests,
    patterns,
    records,
    renaming,
    resources,
    support,
    version,
)
from stackproof.passes.lower.context import Lowering
from stackproof.report import ERROR

if TYPE_CHECKING:
    from stackproof.program import Program
    from stackproof.report import Finding

# A pass may write code as javac would, for the later passes to lower.
PASSES = (
    version.open_classes,
    assertions.remove_assertions,
    enums.remove_switch_guards,
    resources.lower_resources,
    # These replace invokedynamic and dynamic constants.
    lambdas.lower_lambdas,
    patterns.lower_switches,
    records.lower_records,
    concatenation.lower_concatenation,
    version.refuse_dynamic,
    # These replace the types and methods that phones lack.
    misuse.find_misuse,
    enums.lower_enums,
    arrays.lower_clones,
    boxing.lower_boxing,
    library.lower_calls,
    renaming.rename_types,
    literals.lower_literals,
    support.add_support,
    # These need every class, and every member under its last descriptor.
    nests.lower_nests,
    interfaces.lower_interfaces,
    inherited.name_declaring_interfaces,
    inherited.add_miranda_methods,
    inherited.add_iterator_remove,
    creation.create_after_loops,
)


def lower(program: Program) -> list[Finding]:
    """Rewrite the program's modern classes. After an error, the program is of no further use."""
    lowering = Lowering(program)
    # All that is built here lives to the end, so searching it for garbage would only take time.
    collects = gc.isenabled()
    gc.disable()
    try:
        for run in PASSES:
            run(lowering)
            lowering.forget()
        if not any(finding.severity == ERROR for finding in lowering.findings):
            version.write_classes(lowering)
    except Rejected as refusal:
        lowering.report_current(finding_of(refusal))
    finally:
        if collects:
            gc.enable()
    return lowering.findings
