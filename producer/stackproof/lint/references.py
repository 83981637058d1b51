"""The classes and members that a suite names, where they are missing or optional."""

from __future__ import annotations

from stackproof.classfile.constants import CLASS, FIELD, INTERFACE_METHOD
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.lint.context import LintContext
from stackproof.platform.catalog import APIS, OPTIONAL
from stackproof.types.ancestry import UNKNOWN


class Target:
    """A class, or with `member` one of its members, that is missing or lies in an optional API.

    `apis` are the optional APIs of which any one supplies it; with none, it is missing.
    `constants` are the entries of constant pools that name it.
    """

    def __init__(self, name: str, member: tuple[str, str] | None, apis: list[str]) -> None:
        self.name = name
        self.member = member
        self.apis = apis
        self.constants: list[tuple[ClassFile, int]] = []


class TargetFinder:
    """Reads constant pools only, so it also finds the constants that nothing uses."""

    def __init__(self, context: LintContext) -> None:
        self.context = context
        self.hierarchy = context.hierarchy
        self.targets: list[Target] = []
        self._classes: dict[str, Target | None] = {}
        self._members: dict[str, Target | None] = {}
        self._base = [APIS[name] for name in context.library.apis if name not in OPTIONAL]

    def scan(self) -> list[Target]:
        for cf in self.context.classes:
            try:
                self._scan_class(cf)
            except Rejected:
                pass  # The checker reports the damage.
        return self.targets

    def _scan_class(self, cf: ClassFile) -> None:
        pool = cf.pool
        for index in range(1, pool.count):
            tag = pool.tag(index)
            if tag == CLASS:
                target = self._class(pool.class_name(index))
            elif FIELD <= tag <= INTERFACE_METHOD:
                owner, name, descriptor = pool.member(index)
                target = self._member(owner, name, descriptor)
            else:
                continue
            if target is not None:
                target.constants.append((cf, index))

    def _class(self, name: str) -> Target | None:
        if name.startswith("["):
            name = name.lstrip("[")[1:-1]
        if not name or name in self.context.own:
            return None
        if name not in self._classes:
            known = self.hierarchy.find(name) is not None
            apis = self._optional(name, None) if known else []
            self._classes[name] = self._add(name, None, apis) if apis or not known else None
        return self._classes[name]

    def _member(self, owner: str, name: str, descriptor: str) -> Target | None:
        """A member counts as a use of its class, unless there is more to say about it."""
        key = f"{owner};{name};{descriptor}"
        if key not in self._members:
            self._members[key] = self._judge(owner, name, descriptor)
        return self._members[key]

    def _judge(self, owner: str, name: str, descriptor: str) -> Target | None:
        of_class = self._class(owner)
        declarer = self.hierarchy.declarer(owner, name, descriptor)
        if declarer is None:
            return self._add(owner, (name, descriptor), [])
        if declarer is UNKNOWN or declarer.name in self.context.own:
            return of_class
        apis = self._optional(declarer.name, (name, descriptor))
        if apis and (of_class is None or apis != of_class.apis):
            return self._add(owner, (name, descriptor), apis)
        return of_class

    def _optional(self, name: str, member: tuple[str, str] | None) -> list[str]:
        """The optional APIs that have this, unless the configuration or profile has it too."""
        if not self.context.library.is_me or any(api.has(name, member) for api in self._base):
            return []
        return [api for api in OPTIONAL if APIS[api].has(name, member)]

    def _add(self, name: str, member: tuple[str, str] | None, apis: list[str]) -> Target:
        self.targets.append(Target(name, member, apis))
        return self.targets[-1]
