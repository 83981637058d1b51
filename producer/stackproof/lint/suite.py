"""All the warnings about one input."""

from __future__ import annotations

from stackproof.lint.missing import Missing
from stackproof.lint.references import References
from stackproof.lint.scope import Scope
from stackproof.lint.structure import check_structure
from stackproof.report import NOTE, Finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.archive.bundle import Bundle
    from stackproof.classfile.reader import ClassFile
    from stackproof.platform import Library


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
    findings: list[Finding] = []
    scope = Scope(classes, library)
    check_structure(classes, findings)
    if library.sources:
        Missing(scope, allow, findings).report(References(scope).scan(classes))
    if not library.is_me:
        return findings

    from stackproof.lint.install import Installer, is_midlet
    from stackproof.lint.phone import Phone
    from stackproof.lint.vendor import check_overrides

    if format in (None, "stackmap"):
        Phone(scope, findings, is_midlet=is_midlet(bundle)).check(classes, unproved)
    else:
        message = f"stock phones cannot read the {format} format, so their rules were not applied"
        findings.append(Finding(NOTE, "phone-certificate", message))
    check_overrides(scope, classes, findings)
    Installer(bundle, scope, findings).check(finished=finished)
    return findings
