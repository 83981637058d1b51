"""The editions of CLDC and MIDP that a suite's code needs, whatever its manifest declares."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.constants import CLASS, FIELD, INTERFACE_METHOD
from stackproof.errors import Rejected
from stackproof.lint.policy import float_uses
from stackproof.platform.catalog import APIS, OPTIONAL
from stackproof.types.ancestry import UNKNOWN, Ancestry

if TYPE_CHECKING:
    from stackproof.classfile.info import ClassInfo
    from stackproof.lint.context import LintContext

    # A class, or a class with the name and descriptor of a member.
    _Reference = tuple[str] | tuple[str, str, str]

# MIDP 2.0 holds a part of JSR 135. A suite that uses just that part is taken to need MIDP 2.0.
_OPTIONAL = [name for name in OPTIONAL if name != "jsr135"]


def needed_editions(context: LintContext) -> tuple[str, str | None]:
    """The least CLDC and MIDP, such as `1.1` and `2.0`. MIDP is None if none of it is used."""
    latest = _platform(context, "midp2.0", "cldc1.1")
    used = [each for each in _references(context) if _resolves(latest, each)]

    def suffice(*apis: str) -> bool:
        platform = _platform(context, *apis)
        return all(_resolves(platform, each) for each in used)

    cldc = "1.0" if suffice("midp2.0", "cldc1.0") and not _uses_floats(context) else "1.1"
    if suffice("cldc1.1"):
        return cldc, None
    return cldc, "1.0" if suffice("midp1.0", "cldc1.1") else "2.0"


def _platform(context: LintContext, *names: str) -> Ancestry:
    apis = [APIS[name] for name in (*names, *_OPTIONAL)]

    def find(name: str) -> ClassInfo | None:
        return context.own.get(name) or next(filter(None, (api.find(name) for api in apis)), None)

    return Ancestry(find)


def _references(context: LintContext) -> set[_Reference]:
    found: set[_Reference] = set()
    for cf in context.classes:
        for index in context.uses(cf):
            try:
                if cf.pool.tag(index) == CLASS:
                    name = cf.pool.class_name(index)
                    found.add((name.lstrip("[")[1:-1] if name.startswith("[") else name,))
                elif FIELD <= cf.pool.tag(index) <= INTERFACE_METHOD:
                    found.add(cf.pool.member(index))
            except Rejected:
                continue  # The checker reports the damage.
    return found


def _resolves(platform: Ancestry, reference: _Reference) -> bool:
    if len(reference) == 1:
        return platform.find(reference[0]) is not None
    return platform.declarer(*reference) not in (None, UNKNOWN)


def _uses_floats(context: LintContext) -> bool:
    for cf in context.classes:
        try:
            if next(float_uses(cf), None) is not None:
                return True
        except Rejected:
            continue  # The checker reports the damage.
    return False
