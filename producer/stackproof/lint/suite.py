"""All the warnings about one input."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.maps import is_oncard
from stackproof.errors import Rejected
from stackproof.lint.desktop_jar import check_desktop_jar
from stackproof.lint.linking import check_linking
from stackproof.lint.missing import Missing
from stackproof.lint.references import TargetFinder
from stackproof.lint.structure import desktop_faults
from stackproof.lint.wording import refusers_shown

if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.archive.bundle import Bundle
    from stackproof.classfile.model import ClassFile
    from stackproof.lint.context import LintContext
    from stackproof.report import Finding

_RECOMPILE = "recompile the class; if the fault stays, a tool that rewrote it made it"


def lint_suite(
    bundle: Bundle,
    context: LintContext,
    *,
    allow: Sequence[str] = (),
    format: str | None = None,  # noqa: A002 - the option's name
    unproved: Sequence[Finding] = (),
    finished: bool = False,
) -> None:
    """Add to the context what there is to say of its classes, which are as they will ship.

    `format` is the certificate that the user asked for, if any. `unproved` are the checker's
    unproved interface uses. A `finished` input is not a step of a build, so it must install.
    Damage in a class is passed over: the checker reports it.
    """
    _check_format(context)
    if context.library.sources:
        missing = Missing(context, allow)
        missing.report(TargetFinder(context).scan())
        if context.library.is_me:
            missing.report_descriptors()
    check_linking(context)
    if any(map(_has_oncard_mark, context.classes)):
        message = (
            "the verdict on oncard classes holds only on a VM that clears the locals of a method "
            "on entry"
        )
        context.note("clears-locals", message, None)
    if not context.library.is_me:
        if bundle.zip is not None:
            context.findings += check_desktop_jar(bundle.zip)
        return

    from stackproof.lint.install import Installer, is_midlet
    from stackproof.lint.phone import PhoneRules
    from stackproof.lint.vendor import check_overrides

    known = len(context.findings)
    PhoneRules(context, is_midlet=is_midlet(bundle)).check(unproved)
    if format not in (None, "stackmap"):
        context.waived += context.findings[known:]
        del context.findings[known:]
        message = f"stock phones cannot read the {format} format, so their rules give no warnings"
        context.note("phone-certificate", message, None)
    check_overrides(context)
    Installer(bundle, context).check(finished=finished)


def _has_oncard_mark(cf: ClassFile) -> bool:
    try:
        return any(map(is_oncard, cf.attributes))
    except Rejected:
        return False  # The checker reports the damage.


def _check_format(context: LintContext) -> None:
    """Report what the class parsers of phones refuse, or failing that, of a desktop JVM."""
    from stackproof.lint.phone_format import PhoneParser

    phones = PhoneParser() if context.library.is_me else None
    for cf in context.classes:
        try:
            faults = (phones and phones.faults(cf)) or desktop_faults(cf)
        except Rejected:
            continue  # The checker reports the damage.
        for cause, refused_by, method, is_repairable in faults:
            who = refusers_shown(refused_by) if refused_by else "a desktop JVM refuses"
            message = f"{cause}, so {who} the class with a ClassFormatError"
            remedy = (
                "run `stackproof preverify`, which repairs this" if is_repairable else _RECOMPILE
            )
            context.warn("class-format", message, remedy, cf, method).refused_by = refused_by
