"""Whether stock phones load a suite: `yes`, `no` or `depends`, from the findings about it.

`no` means that each of the two reference VMs refuses a class that a MIDlet names, directly or
through other classes, or that every installer refuses the JAD. Any other refusal makes it depend
on the phone: on its VM, on whether it verifies every class at install, or on the classes it has.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from stackproof.classfile.maps import STACK_MAP
from stackproof.classfile.names import display, internal
from stackproof.lint.phone_format import LAST_VERSION
from stackproof.platform.mentions import named_in
from stackproof.report import CLDC_HOTSPOT, ERROR, EVERY_PHONE, NOTE, SOME_PHONES, Finding

if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.archive.bundle import Bundle
    from stackproof.lint.context import LintContext

YES, NO, DEPENDS = "yes", "no", "depends"

#: The class version that `--format table` gives to an older class.
_TABLE_VERSION = 50
# These leave open what a phone does: something was not checked, a class is absent, or the phone
# has its own class of that name and never looks at the suite's.
_NOT_CHECKED = ("limit", "no-room", "bad-platform", "archive", "unchecked-entry", "no-classes")
_OPEN_RULES = frozenset([*_NOT_CHECKED, "assumption", "absent-class", "platform-class"])
# A VM meets these when it looks for the class that the file is named after.
_PLACE_RULES = ("misplaced-class", "duplicate-class")
_CALLS = ("invokevirtual", "invokespecial", "invokestatic", "invokeinterface")
# These errors are about what the user has asked for, and not about what phones do.
_REQUEST_RULES = frozenset(["floating-point", "finalizer", "native-method"])


@dataclass
class Loading:
    """`blocking` is the finding that decides a `no` or a `depends`.

    `fatal` are the findings for which `check` rejects the suite.
    """

    loads: str
    blocking: Finding | None = None
    fatal: list[Finding] = field(default_factory=list)


def decide(
    context: LintContext, bundle: Bundle, findings: Sequence[Finding], waived: Sequence[Finding]
) -> Loading:
    """Judge by all that was found. The `waived` findings count too, but they are never fatal."""
    for finding in (*findings, *waived):
        finding.refused_by = finding.refused_by or _refusers(context, finding)
    # Phones know nothing of a multi-release jar's later versions.
    unseen = {entry.file for entry in bundle.classes if entry.release}
    findings = [finding for finding in findings if finding.file not in unseen]
    refusals = [finding for finding in (*findings, *waived) if finding.refused_by]
    if not refusals:
        return Loading(YES)
    needed = _needed_classes(context, bundle)
    places = {entry.file: entry.place for entry in bundle.classes}

    def is_needed(finding: Finding) -> bool:
        name = (
            places.get(finding.file or "") if finding.rule in _PLACE_RULES else finding.class_name
        )
        return needed is None or name is None or name in needed

    def count(among: Sequence[Finding]) -> list[Finding]:
        return [finding for finding in among if finding.refused_by and is_needed(finding)]

    deciding = _stopping_every_phone(count(refusals))
    if not deciding:
        by_a_vm = [each for each in count(refusals) if each.refused_by != SOME_PHONES]
        return Loading(DEPENDS, (by_a_vm or count(refusals) or refusals)[0])
    fatal = _stopping_every_phone(count(findings))
    if _has_format_of_ours(context, deciding):
        fatal = [finding for finding in fatal if finding.class_name is None]
    return Loading(NO, (fatal or deciding)[0], fatal)


def _stopping_every_phone(refusals: list[Finding]) -> list[Finding]:
    """Those that stop both VMs. Failing that, those that stop one each, if both are stopped."""
    both = [finding for finding in refusals if finding.refused_by == EVERY_PHONE]
    one = [finding for finding in refusals if finding.refused_by != SOME_PHONES]
    return both or (one if len({finding.refused_by for finding in one}) > 1 else [])


def _refusers(context: LintContext, finding: Finding) -> frozenset[str] | None:
    """Who refuses a class for a finding that does not come from lint."""
    if finding.rule in _OPEN_RULES and finding.severity != NOTE:
        return SOME_PHONES
    if finding.rule == "unproved-interface":
        names = [_element(finding.found), _element(finding.expected)]
        return SOME_PHONES if any(map(context.hierarchy.absent_supertypes, names)) else None
    if finding.severity != ERROR or finding.class_name is None or finding.rule in _REQUEST_RULES:
        return None
    instruction = finding.instruction or ""
    if finding.rule == "bad-operand" and instruction.startswith(("tableswitch", "lookupswitch")):
        return CLDC_HOTSPOT  # KVM does not look at the padding.
    return SOME_PHONES if _phones_forgive(context, finding) else EVERY_PHONE


def _phones_forgive(context: LintContext, error: Finding) -> bool:
    """Whether both VMs let an error pass. The checker stopped at it, so the rest is not known."""
    method, instruction = error.method or "", error.instruction or ""
    if error.rule == "class-structure":
        return method.startswith("<clinit>(") and method.endswith(")V")
    if error.rule == "constant-kind":  # They take a Methodref for an InterfaceMethodref, and back.
        return instruction.startswith(_CALLS) and "(" in instruction
    if (error.found or "").endswith("[]") and not (error.expected or "[]").endswith("[]"):
        expected = context.hierarchy.find(_element(error.expected))
        return expected is not None and expected.is_interface
    return False


def _element(shown: str | None) -> str:
    """The class in a type as a finding shows it, such as `a/B[]`."""
    return internal((shown or "").rstrip("[]"))


def _needed_classes(context: LintContext, bundle: Bundle) -> set[str] | None:
    """The MIDlets, and all that they name. None stands for every class, if there is no MIDlet."""
    pending: list[str] = []
    while value := bundle.attribute(f"MIDlet-{len(pending) + 1}"):
        pending.append(internal(value.rpartition(",")[2].strip()).replace(".", "/"))
    if not any(pending):
        return None
    classes = {cf.name: cf for cf in reversed(context.classes)}
    needed = set(pending)
    while pending:
        named = named_in([classes[name] for name in pending if name in classes])
        pending = list(named - needed)
        needed |= named
    return {display(name) for name in needed}


def _has_format_of_ours(context: LintContext, deciding: list[Finding]) -> bool:
    """Whether the suite was given, on purpose, a certificate that is not meant for phones."""
    rules = {finding.rule for finding in deciding}
    if "phone-certificate" in rules:
        return True
    newer = [cf for cf in context.classes if cf.major > LAST_VERSION]
    return "phone-class-version" in rules and all(
        cf.major == _TABLE_VERSION and not cf.pool.find_utf8(STACK_MAP) for cf in newer
    )
