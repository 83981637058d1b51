"""References that find their class or member, and yet cannot be linked (JVMS 5.4.3 and 5.4.4).

Such code verifies. It fails when the instruction first runs, mostly because one class was compiled
against another version of the other.
"""

from __future__ import annotations

from typing import Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import find_attribute
from stackproof.classfile.binary import Cursor
from stackproof.classfile.constants import CLASS, FIELD, INTERFACE_METHOD
from stackproof.classfile.info import (
    ACC_ABSTRACT,
    ACC_FINAL,
    ACC_PRIVATE,
    ACC_PROTECTED,
    ACC_PUBLIC,
    ACC_STATIC,
    ClassInfo,
)
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import OBJECT, package_of
from stackproof.errors import Rejected
from stackproof.lint.context import LintContext
from stackproof.lint.phone_format import LAST_VERSION
from stackproof.lint.uses import NO_INSTRUCTION, ConstantUse, uses_in
from stackproof.lint.wording import class_shown, member_shown
from stackproof.report import EVERY_PHONE, SOME_PHONES, Finding, Text
from stackproof.types.ancestry import UNKNOWN

_ACCESS: Final = "illegal-access"
_CHANGE: Final = "incompatible-change"
_ERRORS: Final = {_ACCESS: "IllegalAccessError", _CHANGE: "IncompatibleClassChangeError"}
_REMEDY: Final = "compile this class against the version of the other that it runs with"
_STATIC_OPS: Final = (ops.GETSTATIC, ops.PUTSTATIC, ops.INVOKESTATIC)
#: From this version on, only a constructor or the static initialiser may write a final field.
_JAVA_9: Final = 53
#: From this version on, the classes of one nest share their private members.
_JAVA_11: Final = 55


def check_linking(context: LintContext) -> None:
    """Warn of the first use of each constant that cannot be linked."""
    nest_hosts = {cf.name: _nest_host(cf) for cf in context.classes if cf.major >= _JAVA_11}
    for cf in context.classes:
        linker = _Linker(context, cf, nest_hosts)
        try:
            linker.check_supertypes()
            # Only the rules for phones ask again, and a large library has too many to keep.
            used = context.uses(cf) if context.library.is_me else uses_in(cf)
            for index, uses in used.items():
                linker.check(index, uses)
        except Rejected:
            continue  # The checker reports the damage.


def _nest_host(cf: ClassFile) -> str:
    try:
        attribute = find_attribute(cf.attributes, "NestHost")
        return cf.name if attribute is None else cf.pool.class_name(Cursor(attribute.body).u2())
    except Rejected:
        return cf.name


class _Linker:
    """Resolves the constants of one class."""

    def __init__(self, context: LintContext, cf: ClassFile, nest_hosts: dict[str, str]) -> None:
        self.context = context
        self.hierarchy = context.hierarchy
        self.cf = cf
        self.package = package_of(cf.name)
        self.nest_hosts = nest_hosts
        self._hidden_classes: set[str] = set()

    def check_supertypes(self) -> None:
        """A VM resolves these as it loads the class, so it refuses the class itself."""
        for name in (self.cf.superclass or "", *self.cf.interfaces):
            if self._is_hidden(self.hierarchy.find(name)):
                self._hidden_classes.add(name)
                message = Text(
                    "the supertype {} is not public, and lies in another package, so a VM refuses "
                    "the class with an IllegalAccessError",
                    class_shown(name),
                )
                remedy = "make it public, or keep both classes in one package"
                self.context.warn(_ACCESS, message, remedy, self.cf).refused_by = EVERY_PHONE

    def check(self, index: int, uses: list[ConstantUse]) -> None:
        pool = self.cf.pool
        tag = pool.tag(index)
        if tag == CLASS:
            self._check_class(pool.class_name(index), uses)
        elif FIELD <= tag <= INTERFACE_METHOD:
            owner, name, descriptor = pool.member(index)
            if self._check_class(owner, uses) and not owner.startswith("["):
                self._check_member(tag, owner, (name, descriptor), uses)

    def _warn(self, rule: str, use: ConstantUse, cause: Text, error: str = "") -> Finding:
        message = Text("{}, so a VM throws {} here", cause, error or _ERRORS[rule])
        finding = self.context.warn(rule, message, _REMEDY, self.cf, use.method, use.pc)
        finding.refused_by = SOME_PHONES
        return finding

    def _is_hidden(self, info: ClassInfo | None) -> bool:
        if info is None or info is UNKNOWN or info.flags & ACC_PUBLIC:
            return False
        return package_of(info.name) != self.package

    def _check_class(self, name: str, uses: list[ConstantUse]) -> bool:
        """Say whether the class can be resolved."""
        if name.startswith("["):
            name = name.lstrip("[")[1:-1]
        info = self.hierarchy.find(name)
        if info is None or info is UNKNOWN:
            return False
        if self._is_hidden(info):
            placed = [use for use in uses if use.pc is not None]
            if placed and name not in self._hidden_classes:
                self._hidden_classes.add(name)
                cause = Text("{} is not public, and lies in another package", class_shown(name))
                self._warn(_ACCESS, placed[0], cause)
            return False
        for use in uses:
            if use.op == ops.NEW and (info.is_interface or info.flags & ACC_ABSTRACT):
                kind = "an interface" if info.is_interface else "abstract"
                cause = Text("{} is {}", class_shown(name), kind)
                self._warn(_CHANGE, use, cause, "InstantiationError")
        return True

    def _check_member(
        self, tag: int, owner: str, member: tuple[str, str], uses: list[ConstantUse]
    ) -> None:
        info = self.hierarchy.find(owner)
        if info is not None and tag != FIELD and info.is_interface != (tag == INTERFACE_METHOD):
            kinds = (
                ("an interface", "a class") if info.is_interface else ("a class", "an interface")
            )
            cause = Text("{} is {}, but is called as {}", class_shown(owner), *kinds)
            finding = self._warn(_CHANGE, uses[0], cause)
            is_super_call = member[0] != "<init>" and any(u.op == ops.INVOKESPECIAL for u in uses)
            if info.is_interface and is_super_call:
                finding.refused_by = EVERY_PHONE  # Their verifiers want a superclass here.
            return
        declarer = self.hierarchy.declarer(owner, *member)
        if declarer is None or member not in declarer.members:
            return
        if self.context.library.is_me and declarer.is_interface and declarer.name != owner:
            self._check_inherited(tag, owner, member_shown(declarer.name, *member), uses[0])
        flags = declarer.members[member]
        for use in uses:
            rule, fault = self._fault(declarer, flags, use)
            if fault and not self._interface_also_declares(owner, declarer, member):
                self._warn(rule, use, Text("{} {}", member_shown(declarer.name, *member), fault))
                return

    def _check_inherited(self, tag: int, owner: str, member: Text, use: ConstantUse) -> None:
        """KVM searches the superinterfaces only for a method that is called on an interface."""
        if tag != INTERFACE_METHOD and owner in self.context.own and self.cf.major <= LAST_VERSION:
            template = "{} is used through {}, where KVM does not find it"
            message = Text(template, member, class_shown(owner))
            remedy = "name the interface in the source, or compile with -target 1.1"
            rule = "phone-inherited-member"
            finding = self.context.warn(rule, message, remedy, self.cf, use.method, use.pc)
            finding.refused_by = SOME_PHONES

    def _fault(self, declarer: ClassInfo, flags: int, use: ConstantUse) -> tuple[str, str]:
        """The rule that a use of a member breaks, and the end of a sentence about the member."""
        if not flags & ACC_PUBLIC and declarer.name != self.cf.name:
            if flags & ACC_PRIVATE:
                if not self._is_nestmate(declarer.name):
                    return _ACCESS, "is private"
            elif package_of(declarer.name) != self.package:
                if not flags & ACC_PROTECTED:
                    return _ACCESS, "is visible only in its own package"
                if not self.hierarchy.may_extend(self.cf.name, declarer.name):
                    return _ACCESS, "is protected, and this class does not inherit it"
        if use.op != NO_INSTRUCTION and bool(flags & ACC_STATIC) != (use.op in _STATIC_OPS):
            return _CHANGE, "is static" if flags & ACC_STATIC else "is not static"
        if flags & ACC_FINAL and use.op in (ops.PUTFIELD, ops.PUTSTATIC):
            if declarer.name != self.cf.name:
                return _ACCESS, "is final, and is written by another class"
            initialiser = "<init>" if use.op == ops.PUTFIELD else "<clinit>"
            if self.cf.major >= _JAVA_9 and self.cf.methods[use.method or 0].name != initialiser:
                return _ACCESS, f"is final, and is written outside {initialiser}"
        return "", ""

    def _is_nestmate(self, other: str) -> bool:
        if self.cf.major < _JAVA_11:
            return False
        if other not in self.context.own or self.context.own[other] is UNKNOWN:
            return package_of(other) == self.package  # Its nest is not known.
        return self.nest_hosts.get(other) == self.nest_hosts.get(self.cf.name)

    def _interface_also_declares(
        self, owner: str, declarer: ClassInfo, member: tuple[str, str]
    ) -> bool:
        """Whether resolution may end at an interface instead, where every member is public.

        Interfaces precede the superclass for a field, and Object for a method of an interface.
        """
        is_method_of_class = member[1].startswith("(") and declarer.name != OBJECT
        if declarer.name == owner or (is_method_of_class and not declarer.is_interface):
            return False
        others = [info for info in self.hierarchy.lineage(owner) if info is not declarer]
        return any(
            info is UNKNOWN or (info.is_interface and member in info.members) for info in others
        )
