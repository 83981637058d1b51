"""Second opinions on a suite that the checker accepts."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from assurance.hotspot import Judge
from assurance.mutants.clearing import with_cleared_locals
from assurance.mutants.differences import OLD_VERIFIER_ONLY
from assurance.mutants.tables import STRICT_VERSION, with_tables, with_version
from assurance.seeds import Seed, certified, hierarchy_of
from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.flow import LENIENT
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected


def objections(seed: Seed, classes: Sequence[bytes], proved: bool, judge: Judge) -> list[str]:
    """What each oracle has against these classes, which stand in for the seed's.

    HotSpot checks a table itself, and infers the types of an older class without its certificate.
    Nothing but the fixpoint knows of interfaces or of memory safety.
    """
    try:
        if seed.format in ("compact", "oncard"):  # One byte turns either into the other.
            classes = [with_cleared_locals(data) for data in classes]
        found = [] if seed.memory_safety else _hotspot_objections(seed, classes, judge)
    except Rejected as refusal:
        return [f"reader: {refusal.rule}: {refusal.message}"]
    except (ValueError, struct.error) as error:
        return [f"malformed certificate: {error}"]
    return found + _fixpoint_objections(seed, classes, proved)


def _hotspot_objections(seed: Seed, classes: Sequence[bytes], judge: Judge) -> list[str]:
    found = judge(classes)
    if seed.format == "table":
        return found
    if seed.format in ("stackmap", "sparse"):
        tabled = [with_tables(data) for data in classes]
    elif found and (inferred := certified(classes, seed.library, "table", False)):
        tabled = [with_version(data, STRICT_VERSION) for data in inferred]
    else:
        tabled = []  # No table can say it, so only the fixpoint stands behind an excuse.
    strict = judge(tabled) if tabled else []
    # The old verifier has rules of its own. They can be excused only where the new one is content.
    return (
        found + strict
        if strict
        else [
            f"{OLD_VERIFIER_ONLY}{each}" if each.startswith("VerifyError") else each
            for each in found
        ]
    )


def _fixpoint_objections(seed: Seed, classes: Sequence[bytes], proved: bool) -> list[str]:
    try:
        parsed = [ClassFile(data) for data in classes]
        hierarchy = hierarchy_of(parsed, seed.library)
        scopes = [Scope(cf, hierarchy, memory_safety=seed.memory_safety) for cf in parsed]
        blocks = [
            block
            for scope in scopes
            for method in scope.cf.methods
            if (code := method.code())
            for block in infer(scope, method, CheckedCode(code)).blocks
        ]
    except Rejected as refusal:
        return [f"fixpoint: {refusal.rule}: {refusal.message}"]
    return [
        f"fixpoint: cannot prove that {use.value.type} is a {use.demand} at {use.pc}"
        for block in blocks
        for use in block.uses
        if proved and use.status == LENIENT
    ]
