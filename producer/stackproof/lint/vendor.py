"""Methods that override, by accident, what a vendor has added to a standard class."""

from __future__ import annotations

from stackproof.classfile.info import ACC_PRIVATE, ACC_PROTECTED, ACC_PUBLIC, ACC_STATIC
from stackproof.errors import Rejected
from stackproof.lint.wording import Notes, member_name
from stackproof.platform.catalog import APIS, Api
from stackproof.report import WARNING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.classfile.reader import ClassFile
    from stackproof.lint.scope import Scope
    from stackproof.report import Finding

    Additions = dict[tuple[str, str], str]


def check_overrides(scope: Scope, classes: Sequence[ClassFile], findings: list[Finding]) -> None:
    """Warn where the class path's copy of a standard class has a method that a subclass has too."""
    if all(isinstance(source, Api) for source in scope.library.sources):
        return
    inherited: dict[str, Additions] = {}
    for cf in classes:
        parent = cf.superclass or ""
        if parent not in inherited:
            inherited[parent] = _additions(scope, parent)
        try:
            for index, method in enumerate(cf.methods if inherited[parent] else ()):
                member = (method.name, method.descriptor)
                owner = inherited[parent].get(member)
                if owner is not None and not method.flags & (ACC_PRIVATE | ACC_STATIC):
                    message = (
                        f"this overrides {member_name(owner, *member)}, which the class path adds "
                        "to the standard API, so that phone will call it"
                    )
                    Notes(WARNING, findings).add("vendor-override", message, "rename it", cf, index)
        except Rejected:
            continue  # The checker reports the damage.


def _additions(scope: Scope, name: str) -> Additions:
    """The methods that `name` has from a standard class and that no edition of the standard has."""
    standard: set[tuple[str, str]] = set()
    present: Additions = {}
    for info in scope.lineage(name):
        editions = [] if info.name in scope.own else [api.find(info.name) for api in APIS.values()]
        if any(editions):
            standard.update(*(edition.members for edition in editions if edition))
            for member, flags in info.members.items():
                if flags & (ACC_PUBLIC | ACC_PROTECTED) and not flags & ACC_STATIC:
                    present.setdefault(member, info.name)
    return {m: owner for m, owner in present.items() if m not in standard and m[0] != "<init>"}
