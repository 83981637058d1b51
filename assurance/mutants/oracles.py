"""Second opinions on a suite that the checker accepts."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence

from assurance.hotspot import Judge
from assurance.mutants.clearing import with_cleared_locals
from assurance.mutants.differences import (
    FORMAT,
    OLD_VERIFIER_ONLY,
    PLATFORM_FAULT,
    UNREAD_ATTRIBUTES_ONLY,
    WIDENED_ARRAY,
    difference_of,
)
from assurance.mutants.tables import STRICT_VERSION, with_tables, with_version
from assurance.seeds import Seed, certified, hierarchy_of
from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.flow import LENIENT
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import OBJECT
from stackproof.errors import Rejected
from stackproof_checker import Note

# How the linker, the type checker and the old verifier each name the class that they refuse.
_CULPRIT = re.compile(
    r"Error: class (\S+) overrides final"
    r"|Details: Location: ([^ .]+)\."
    r"|Error: \(class: (\S+), method"
)
# What the checker reads of a member, and what HotSpot needs in order to read the constants.
_NEEDED_ATTRIBUTES = ("Code", "ConstantValue", "BootstrapMethods")


def objections(
    seed: Seed, classes: Sequence[bytes], unproved: Sequence[Note], judge: Judge
) -> list[str]:
    """What each oracle has against these classes, which stand in for the seed's.

    HotSpot checks a table itself, and infers the types of an older class without its certificate.
    Nothing but the fixpoint knows of interfaces or of memory safety. `unproved` are the checker's
    notes on interfaces.
    """
    try:
        if seed.format in ("compact", "oncard"):  # One byte turns either into the other.
            classes = [with_cleared_locals(data) for data in classes]
        found = [] if seed.memory_safety else _hotspot_objections(seed, classes, judge)
    except Rejected as refusal:
        return [f"reader: {refusal.rule}: {refusal.message}"]
    except (ValueError, struct.error) as error:
        return [f"malformed certificate: {error}"]
    found += _fixpoint_objections(seed, classes, proved=not unproved)
    if any(_is_widened_array(objection, note) for objection in found for note in unproved):
        return [each if difference_of(each) else WIDENED_ARRAY + each for each in found]
    return found


def _is_widened_array(objection: str, note: Note) -> bool:
    """Whether the fixpoint refuses an array for the interface that the checker left unproved.

    A frame, or the one type of an `oncard` local, may say Object where inference knows of an array.
    Any JVM lets Object pass for an interface, and tests the object when the code runs.
    """
    pattern = rf"fixpoint: .*expected {re.escape(note.expected or '')}, found \S+\[\]$"
    return (note.found or "").rstrip("[]") == OBJECT and bool(re.match(pattern, objection))


def _hotspot_objections(seed: Seed, classes: Sequence[bytes], judge: Judge) -> list[str]:
    found = _verifier_objections(seed, classes, judge)
    unexplained = [each for each in found if each.startswith(FORMAT) and not difference_of(each)]
    if unexplained:
        # HotSpot does not always name the attribute that it refuses, so it judges again without.
        stripped = [_without_unread_attributes(data) for data in classes]
        found = _verifier_objections(seed, stripped, judge)
        found += [UNREAD_ATTRIBUTES_ONLY + each for each in unexplained if each not in found]
    return [
        PLATFORM_FAULT + each if _blames_platform(each, seed, classes) else each for each in found
    ]


def _blames_platform(objection: str, seed: Seed, classes: Sequence[bytes]) -> bool:
    """Whether HotSpot refuses a class of the library, which no longer fits the changed suite."""
    found = _CULPRIT.search(objection)
    if not found:
        return False
    name = (found[1] or found[2] or found[3]).replace(".", "/")
    in_suite = any(ClassFile(data).name == name for data in classes)
    return not in_suite and seed.library.find(name) is not None


def _without_unread_attributes(data: bytes) -> bytes:
    cf = ClassFile(data)
    for attributes in (cf.attributes, *(each.attributes for each in (*cf.fields, *cf.methods))):
        attributes[:] = [each for each in attributes if each.name in _NEEDED_ATTRIBUTES]
    return cf.to_bytes()


def _verifier_objections(seed: Seed, classes: Sequence[bytes], judge: Judge) -> list[str]:
    if seed.format == "table":
        return judge(classes)
    found = judge([_with_inference(data) for data in classes])
    if seed.format in ("stackmap", "sparse"):
        tabled = [with_tables(data) for data in classes]
    elif found and (inferred := certified(classes, seed.library, "table", False)):
        tabled = [with_version(data, STRICT_VERSION) for data in inferred]
    else:
        tabled = []  # No table can say it, so only the fixpoint stands behind an excuse.
    if tabled and (strict := judge(tabled)):
        return found + strict
    # The old verifier has rules of its own. They can be excused only where the new one is content.
    return [OLD_VERIFIER_ONLY + each if each.startswith("VerifyError") else each for each in found]


def _with_inference(data: bytes) -> bytes:
    """The class at a version whose types HotSpot infers, if a mutation has raised it past those."""
    is_strict = ClassFile(data).major >= STRICT_VERSION
    return with_version(data, STRICT_VERSION - 1) if is_strict else data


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
