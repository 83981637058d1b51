"""Warnings of classes and members that nothing supplies, and the optional APIs that are needed."""

from __future__ import annotations

import shlex
from contextlib import suppress
from typing import TYPE_CHECKING

from stackproof.classfile.constants import CLASS, FIELD, INTERFACE_METHOD
from stackproof.errors import Rejected
from stackproof.lint.uses import ConstantUse, uses_in_maps
from stackproof.lint.wording import LOWER, RECOMPILE, class_shown, member_shown
from stackproof.platform.catalog import APIS, CONFIGURATIONS, HEADLESS, OPTIONAL, recognise
from stackproof.platform.choose import FIRST_DESKTOP_VERSION
from stackproof.platform.mentions import classes_in_descriptors
from stackproof.report import SOME_PHONES, Text
from stackproof.types.ancestry import UNKNOWN, Ancestry

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from stackproof.classfile.model import ClassFile
    from stackproof.lint.context import LintContext
    from stackproof.lint.references import Target

# What javac emits of its own accord, for concatenation, boxing, lambdas, enums and the like.
_GENERATED = (
    "java.lang.StringBuilder",
    "java.lang.invoke.",
    "java.lang.runtime.",
    "java.lang.Enum",
    "java.lang.Record",
    "java.lang.Iterable",
    "java.lang.AssertionError",
    "java.lang.NoSuchFieldError",
    "java.lang.Class.desiredAssertionStatus",
    "java.lang.Throwable.addSuppressed",
    "java.lang.NoClassDefFoundError.initCause",
    "java.util.Objects.requireNonNull",
)
_BOXES = ("Boolean", "Byte", "Character", "Short", "Integer", "Long", "Float", "Double")
_BOXING = tuple(f"java.lang.{box}.valueOf(" for box in _BOXES)


class Missing:
    """Turns the targets that are really used into findings."""

    def __init__(self, context: LintContext, allow: Sequence[str]) -> None:
        self.context = context
        self.library = context.library
        self.allow = allow
        self._in_maps: dict[ClassFile, dict[int, ConstantUse]] = {}

    def report(self, targets: list[Target]) -> None:
        for target in sorted((t for t in targets if not t.apis), key=_shown):
            uses = list(self._uses(target))
            if uses:
                self._warn(target, uses)
        needed: dict[str, tuple[Target, ConstantUse]] = {}
        # What only one API supplies comes first, as it may settle the choice for the rest.
        for target in sorted((t for t in targets if t.apis), key=lambda t: len(t.apis)):
            use = None if needed.keys() & target.apis else next(self._uses(target), None)
            if use is not None:
                needed[target.apis[0]] = target, use
        for api in filter(needed.__contains__, OPTIONAL):
            target, use = needed[api]
            message = Text("needs the optional API {}, as for {}", APIS[api].label, _shown(target))
            self.context.note("optional-api", message, None, use.cf, use.method, use.pc).found = api

    def report_descriptors(self) -> None:
        """Note the absent classes that only descriptors name, which a verifier may yet load."""
        context = self.context
        known = {finding.found for finding in (*context.findings, *context.waived)}
        seen: set[str] = set()
        for cf in context.classes:
            with suppress(Rejected):  # The checker reports the damage.
                descriptors = {method.descriptor for method in cf.methods}
                for index in context.uses(cf):
                    if FIELD <= cf.pool.tag(index) <= INTERFACE_METHOD:
                        descriptors.add(cf.pool.member(index)[2])
                for name in sorted(classes_in_descriptors(descriptors) - seen):
                    seen.add(name)
                    if context.hierarchy.find(name) is None and class_shown(name) not in known:
                        template = "{} is absent, and a phone may load it for a descriptor"
                        shown = class_shown(name)
                        note = context.note("missing-class", Text(template, shown), None, cf)
                        note.found, note.refused_by = shown, SOME_PHONES

    def _uses(self, target: Target) -> Iterator[ConstantUse]:
        for cf, index in target.constants:
            if uses := self.context.uses(cf).get(index):
                yield min(uses, key=_order)
                continue
            if cf not in self._in_maps:
                self._in_maps[cf] = uses_in_maps(cf)
            if index in self._in_maps[cf]:
                yield self._in_maps[cf][index]

    def _is_allowed(self, target: Target) -> bool:
        shown = _shown(target)
        for pattern in self.allow:
            if any(api in APIS and self._offers(api, target) for api in recognise(pattern)):
                return True
            stem = pattern.replace("/", ".").rstrip("*")
            is_prefix = pattern.endswith(("*", ".", "/"))
            if shown.startswith(stem) and (is_prefix or shown[len(stem) :][:1] in ".$("):
                return True
        return False

    def _warn(self, target: Target, uses: list[ConstantUse]) -> None:
        """One warning for each class that uses the target."""
        shown = _shown(target)
        if target.member is None:
            rule = "missing-class"
            platform = self.library.description
            message = Text("{} is in neither the input nor {}{}", shown, platform, _purpose(uses))
        else:
            rule = "missing-member"
            message = Text("{} is not in {}", shown, self._holder(target.name))
        firsts: dict[ClassFile, ConstantUse] = {}
        for use in sorted(uses, key=_order):
            firsts.setdefault(use.cf, use)
        context, is_allowed = self.context, self._is_allowed(target)
        remedy = self._remedy(target)
        is_lowered = self.library.is_me and shown.startswith(_GENERATED + _BOXING)
        for use in firsts.values():
            is_modern = use.cf.major >= FIRST_DESKTOP_VERSION
            advice = LOWER if is_lowered and is_modern else remedy
            finding = context.warn(rule, message, advice, use.cf, use.method, use.pc)
            finding.found, finding.refused_by = shown, SOME_PHONES
            if is_allowed:
                context.waived.append(context.findings.pop())

    def _holder(self, owner: str) -> str:
        if owner in self.context.own:
            return f"the input, nor inherited from {self.library.description}"
        source = self.library.origin(owner)
        return self.library.description if source is None else source.label

    def _remedy(self, target: Target) -> str:
        shown = _shown(target)
        accept = f"accept it with --allow {shlex.quote(shown)}"
        if not self.library.is_me:
            if target.member is None:
                return f"give its jar with --classpath, or {accept}"
            return "compile against the versions of the classes that it will run with"
        is_headless = any(api in HEADLESS for api in self.library.apis)
        for api in APIS:
            is_candidate = api not in self.library.apis and (is_headless or api not in HEADLESS)
            if is_candidate and self._offers(api, target):
                return _choose(api)
        if shown.startswith(_BOXING):
            return (
                "write `new` and the constructor, and stop ProGuard from undoing that with "
                "-optimizations '!code/simplification/object'"
            )
        if shown.startswith("java.") or (target.member and not self._is_users(target.name)):
            return f"phones lack it: {RECOMPILE}; for a desktop program, give --platform jdk"
        if target.member is not None:
            return "compile all the classes of the suite together"
        return (
            "add the class to the jar; if the phone supplies it, give its jar with --classpath "
            f"or {accept}"
        )

    def _is_users(self, name: str) -> bool:
        """Whether a class is the user's own, rather than the platform's or lowering's."""
        return name in self.context.own and not name.startswith("stackproof/")

    def _offers(self, api: str, target: Target) -> bool:
        """Whether the target would be there, perhaps by inheritance, with this API's types."""
        offered = APIS[api].find
        if target.member is None:
            return offered(target.name) is not None
        own, find = self.context.own, self.library.find
        with_api = Ancestry(lambda name: own.get(name) or offered(name) or find(name))
        return with_api.declarer(target.name, *target.member) not in (None, UNKNOWN)


def _shown(target: Target) -> Text:
    return member_shown(target.name, *target.member) if target.member else class_shown(target.name)


def _order(use: ConstantUse) -> tuple[str, bool, int, int]:
    """In each class, the first instruction tells more than a supertype or a stack map does."""
    return use.cf.name, use.pc is None, use.method or 0, use.pc or 0


def _purpose(uses: list[ConstantUse]) -> str:
    """A clause that says why a missing class is needed, if its uses tell."""
    members = [use.cf.pool.member(use.index) for use in uses if use.cf.pool.tag(use.index) != CLASS]
    shown = list(dict.fromkeys(member_shown(*member, with_package=False) for member in members))
    if shown:
        more = " and more" if shown[3:] else ""
        return Text("; it is needed for {}{}", Text.joined(", ", shown[:3]), more)
    if all(use.method is not None and use.pc is None for use in uses):
        return "; a stack map names it, so a phone may load it"
    return ""


def _choose(api: str) -> str:
    label = APIS[api].label
    if api in OPTIONAL:
        return f"{label} has it: add --platform {api}, or accept it with --allow {api}"
    key = "Configuration" if api in CONFIGURATIONS else "Profile"
    value = label.replace(" ", "-")
    return f"{label} has it: declare `MicroEdition-{key}: {value}`, or give --platform {api}"
