"""All the warnings about one input."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.lint.context import LintContext
from stackproof.lint.missing import Missing
from stackproof.lint.references import TargetFinder
from stackproof.lint.structure import check_structure

if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.archive.bundle import Bundle
    from stackproof.classfile.model import ClassFile
    from stackproof.platform import Library
    from stackproof.report import Finding


def lint_suite(
    bundle: Bundle,
    classes: Sequence[ClassFile],
    library: Library,
    *,
    allow: Sequence[str] = (),
    format: str | None = None,  # noqa: A002 - the option's name
    unproved: Sequence[Finding] = (),
    finished: bool = False,
) -> list[Finding]:
    """Warnings and notes about `classes`, which are the bundle's as they will ship.

    `format` is the certificate that the user asked for, if any. `unproved` are the checker's
    unproved interface uses. A `finished` input is not a step of a build, so it must install.
    Damage in a class is passed over: the checker reports it.
    """
    context = LintContext(classes, library)
    check_structure(context)
    if library.sources:
        Missing(context, allow).report(TargetFinder(context).scan())
    if not library.is_me:
        return context.findings

    from stackproof.lint.install import Installer, is_midlet
    from stackproof.lint.phone import PhoneRules
    from stackproof.lint.vendor import check_overrides

    if format in (None, "stackmap"):
        PhoneRules(context, is_midlet=is_midlet(bundle)).check(unproved)
    else:
        message = f"stock phones cannot read the {format} format, so their rules were not applied"
        context.note("phone-certificate", message, None)
    check_overrides(context)
    Installer(bundle, context).check(finished=finished)
    return context.findings
