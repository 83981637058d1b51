"""Methods that override, by accident, what a vendor has added to a standard class."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.info import ACC_PRIVATE, ACC_PROTECTED, ACC_PUBLIC, ACC_STATIC
from stackproof.errors import Rejected
from stackproof.lint.wording import member_shown
from stackproof.platform.catalog import APIS, Api
from stackproof.report import Text

if TYPE_CHECKING:
    from stackproof.lint.context import LintContext

    Additions = dict[tuple[str, str], str]


def check_overrides(context: LintContext) -> None:
    """Warn where the class path's copy of a standard class has a method that a subclass has too."""
    if all(isinstance(source, Api) for source in context.library.sources):
        return
    inherited: dict[str, Additions] = {}
    for cf in context.classes:
        parent = cf.superclass or ""
        if parent not in inherited:
            inherited[parent] = _additions(context, parent)
        try:
            for index, method in enumerate(cf.methods if inherited[parent] else ()):
                member = (method.name, method.descriptor)
                owner = inherited[parent].get(member)
                if owner is not None and not method.flags & (ACC_PRIVATE | ACC_STATIC):
                    message = Text(
                        "this overrides {}, which the class path adds to the standard API, "
                        "so that phone will call it",
                        member_shown(owner, *member),
                    )
                    context.warn("vendor-override", message, "rename it", cf, index)
        except Rejected:
            continue  # The checker reports the damage.


def _additions(context: LintContext, name: str) -> Additions:
    """The methods that `name` has from a standard class and that no edition of the standard has."""
    standard: set[tuple[str, str]] = set()
    present: Additions = {}
    for info in context.hierarchy.lineage(name):
        editions = (
            [] if info.name in context.own else [api.find(info.name) for api in APIS.values()]
        )
        if any(editions):
            standard.update(*(edition.members for edition in editions if edition))
            for member, flags in info.members.items():
                if flags & (ACC_PUBLIC | ACC_PROTECTED) and not flags & ACC_STATIC:
                    present.setdefault(member, info.name)
    return {m: owner for m, owner in present.items() if m not in standard and m[0] != "<init>"}
