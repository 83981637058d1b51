"""Warnings of classes and members that nothing supplies, and the optional APIs that are needed."""

from __future__ import annotations

from stackproof.classfile.pool import CLASS
from stackproof.lint.references import uses_in
from stackproof.lint.wording import RECOMPILE, Notes, dotted, member_name
from stackproof.platform.catalog import APIS, CONFIGURATIONS, OPTIONAL, recognise
from stackproof.report import NOTE, WARNING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from stackproof.classfile.reader import ClassFile
    from stackproof.lint.references import Target
    from stackproof.lint.scope import Scope
    from stackproof.report import Finding

    Use = tuple[ClassFile, int, int | None, int | None]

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

    def __init__(self, scope: Scope, allow: Sequence[str], findings: list[Finding]) -> None:
        self.scope = scope
        self.library = scope.library
        self.allow = allow
        self.warnings = Notes(WARNING, findings)
        self.notes = Notes(NOTE, findings)
        self._places: dict[ClassFile, dict[int, tuple[int | None, int | None]]] = {}

    def report(self, targets: list[Target]) -> None:
        for target in sorted((t for t in targets if not t.apis), key=_shown):
            uses = [] if self._is_allowed(target) else list(self._uses(target))
            if uses:
                self._warn(target, uses)
        needed: dict[str, tuple[Target, Use]] = {}
        # What only one API supplies comes first, as it may settle the choice for the rest.
        for target in sorted((t for t in targets if t.apis), key=lambda t: len(t.apis)):
            use = None if needed.keys() & target.apis else next(self._uses(target), None)
            if use is not None:
                needed[target.apis[0]] = target, use
        for api in filter(needed.__contains__, OPTIONAL):
            target, (cf, _, method, pc) = needed[api]
            message = f"needs the optional API {APIS[api].label}, as for {_shown(target)}"
            self.notes.add("optional-api", message, None, cf, method, pc).found = api

    def _uses(self, target: Target) -> Iterator[Use]:
        for cf, index in target.constants:
            if cf not in self._places:
                self._places[cf] = uses_in(cf)
            place = self._places[cf].get(index)
            if place is not None:
                yield cf, index, *place

    def _is_allowed(self, target: Target) -> bool:
        shown = _shown(target)
        for pattern in self.allow:
            if any(api in APIS and _offers(api, target) for api in recognise(pattern)):
                return True
            stem = pattern.replace("/", ".").rstrip("*")
            is_prefix = pattern.endswith(("*", ".", "/"))
            if shown.startswith(stem) and (is_prefix or shown[len(stem) :][:1] in ".$("):
                return True
        return False

    def _warn(self, target: Target, uses: list[Use]) -> None:
        """One warning for each class that uses the target."""
        shown = _shown(target)
        if target.member is None:
            rule = "missing-class"
            message = f"{shown} is in neither the input nor {self.library.description}"
            members = [member_name(*c.pool.member(i)) for c, i, _, _ in uses if _is_member(c, i)]
            if members:
                message += f"; it is needed for {_some(members)}"
            elif all(method is not None and pc is None for _, _, method, pc in uses):
                message += "; a stack map names it, so a phone may load it"
        else:
            rule = "missing-member"
            message = f"{shown} is not in {self._holder(target.name)}"
        remedy = self._remedy(target)
        firsts: dict[ClassFile, Use] = {}
        for use in sorted(uses, key=_order):
            firsts.setdefault(use[0], use)
        for cf, _, method, pc in firsts.values():
            self.warnings.add(rule, message, remedy, cf, method, pc).found = shown

    def _holder(self, owner: str) -> str:
        if owner in self.scope.own:
            return f"the input, nor inherited from {self.library.description}"
        source = self.library.origin(owner)
        return self.library.description if source is None else source.label

    def _remedy(self, target: Target) -> str:
        shown = _shown(target)
        if not self.library.is_me:
            if target.member is None:
                return f"give its jar with --classpath, or accept it with --allow {shown}"
            return "compile against the versions of the classes that it will run with"
        for api in APIS:
            if api not in self.library.apis and _offers(api, target):
                return _choose(api)
        if shown.startswith(_BOXING):
            return (
                "write `new` and the constructor, and stop ProGuard from undoing that with "
                f"-optimizations !code/simplification/object; or {RECOMPILE}"
            )
        if shown.startswith(_GENERATED):
            return RECOMPILE
        if shown.startswith("java.") or target.member is not None:
            return f"phones lack it, so {RECOMPILE}; for a desktop program, give --platform jdk"
        return (
            "add the class to the jar; if the phone supplies it, give its jar with --classpath "
            f"or accept it with --allow {shown}"
        )


def _shown(target: Target) -> str:
    return member_name(target.name, *target.member) if target.member else dotted(target.name)


def _order(use: Use) -> tuple[str, bool, int, int]:
    """In each class, the first instruction tells more than a supertype or a stack map does."""
    cf, _, method, pc = use
    return cf.name, pc is None, method or 0, pc or 0


def _is_member(cf: ClassFile, index: int) -> bool:
    return cf.pool.tag(index) != CLASS


def _some(members: list[str]) -> str:
    """Up to three members, without their package."""
    short = [m[m.partition("(")[0].rpartition(".")[0].rfind(".") + 1 :] for m in members]
    distinct = list(dict.fromkeys(short))
    return ", ".join(distinct[:3]) + (" and more" if distinct[3:] else "")


def _offers(api: str, target: Target) -> bool:
    """Whether an API has the target, itself or through a superclass in the same API."""
    info = APIS[api].find(target.name)
    while info is not None and target.member is not None and target.member not in info.members:
        is_inherited = target.member[0] != "<init>" and info.superclass is not None
        info = APIS[api].find(info.superclass or "") if is_inherited else None
    return info is not None


def _choose(api: str) -> str:
    label = APIS[api].label
    if api in OPTIONAL:
        return f"{label} has it: add --platform {api}, or accept it with --allow {api}"
    key = "Configuration" if api in CONFIGURATIONS else "Profile"
    value = label.replace(" ", "-")
    return f"{label} has it: declare `MicroEdition-{key}: {value}`, or give --platform {api}"
