"""What the verifiers of stock phones refuse, though the JVM specification allows it.

KVM is the CLDC reference VM, and CLDC HotSpot its successor.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Final

from stackproof.analysis.infer.replay import stored_frames
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.constants import CLASS
from stackproof.classfile.info import (
    ACC_FINAL,
    ACC_INTERFACE,
    ACC_PRIVATE,
    ACC_PROTECTED,
    ACC_PUBLIC,
    ACC_STATIC,
)
from stackproof.classfile.instructions import decode_only, is_straight, opcode_set
from stackproof.classfile.maps import SPARSE_MAP, STACK_MAP, is_compact
from stackproof.classfile.model import ClassFile, Method
from stackproof.classfile.names import display, package_of
from stackproof.errors import Rejected
from stackproof.lint.context import LintContext
from stackproof.lint.phone_format import LAST_VERSION
from stackproof.lint.phone_types import TypeRules
from stackproof.lint.policy import float_uses
from stackproof.lint.wording import LOWER, RECOMPILE, class_shown, member_shown, refusers_shown
from stackproof.platform.mentions import named_in
from stackproof.report import (
    CLDC_HOTSPOT,
    EVERY_PHONE,
    KVM,
    NOTE,
    SOME_PHONES,
    WARNING,
    Finding,
    Text,
)

if TYPE_CHECKING:
    from collections.abc import Sequence

MAX_CODE = 32_766
MAX_FRAME = 512
MAX_HOTSPOT_FRAME = 32_767
#: From this many StackMap entries on, a method gets a note.
MANY_FRAMES = 500
# Where the next limits lie depends on the names, the fields' types and the phone's own classes.
# The VMs failed at 3,600 classes, at 256 bytes in a name, at 8,192 fields and at 32,768 methods.
MAX_CLASSES = 3_000
MAX_NAME = 250
MAX_FIELDS = 4_000
MAX_METHODS = 20_000

_RELEASE_OF_VERSION = 44
# KVM closes all packages within `java` and `javax`, and CLDC HotSpot those that it has classes in.
_CLOSED_PACKAGES = ("java/", "javax/", "com/sun/cldchi/")
_CLDC_PACKAGES = (
    "java/io/",
    "java/lang/",
    "java/lang/ref/",
    "java/util/",
    "javax/microedition/io/",
)
_SUSPECTS: Final = opcode_set([ops.LDC, ops.LDC_W, ops.INVOKEDYNAMIC, ops.LOOKUPSWITCH])
_PREVERIFY = "run `stackproof preverify`"


class PhoneRules:
    """Applies the rules to every class of a context."""

    def __init__(self, context: LintContext, *, is_midlet: bool) -> None:
        self.context = context
        self.is_midlet = is_midlet
        self._final_methods: set[tuple[str, str]] = set()
        self._static_final_methods: set[tuple[str, str]] = set()

    def check(self, unproved: Sequence[Finding]) -> None:
        """`unproved` are the checker's unproved interface uses."""
        self._find_final_methods()
        names = named_in(self.context.classes)
        is_optional = self.context.library.is_optional
        has_optional_classes = any(is_optional(name) for name in names if not name.startswith("["))
        for cf in self.context.classes:
            with suppress(Rejected):  # The checker reports the damage.
                self._check_class(cf)
                self._check_certificate(cf)
                self._check_methods(cf, TypeRules(self.context, cf, has_optional_classes))
        self._check_names(names)
        self._check_arrays(unproved)

    def _refuse(
        self,
        refused_by: frozenset[str],
        rule: str,
        message: str,
        remedy: str,
        cf: ClassFile | None = None,
        method: int | None = None,
        pc: int | None = None,
    ) -> Finding:
        finding = self.context.warn(rule, message, remedy, cf, method, pc)
        finding.refused_by = refused_by
        return finding

    def _check_class(self, cf: ClassFile) -> None:
        if cf.major > LAST_VERSION:
            release = cf.major - _RELEASE_OF_VERSION
            message = f"class version {cf.major} (Java {release}); phones load 45 to {LAST_VERSION}"
            self._refuse(EVERY_PHONE, "phone-class-version", message, LOWER, cf).found = str(
                cf.major
            )
        self._check_package(cf)
        use = next(float_uses(cf), None) if "cldc1.0" in self.context.library.apis else None
        if use is not None:
            message = Text("{} floating point, which CLDC 1.0 lacks", use[0])
            remedy = "declare `MicroEdition-Configuration: CLDC-1.1`, or use integers"
            self._refuse(SOME_PHONES, "floating-point", message, remedy, cf, use[1], use[2])
        if len(cf.fields) > MAX_FIELDS or len(cf.methods) > MAX_METHODS:
            message = (
                f"{len(cf.fields):,} fields and {len(cf.methods):,} methods; CLDC HotSpot may "
                f"refuse more than {MAX_FIELDS:,} and {MAX_METHODS:,}"
            )
            self._refuse(SOME_PHONES, "phone-limit", message, "split the class", cf)

    def _check_package(self, cf: ClassFile) -> None:
        package, library = package_of(cf.name), self.context.library
        is_closed = package.startswith(_CLOSED_PACKAGES) and package != "javax/"
        # A class that the platform has too is the checker's to report.
        if is_closed and library.reserved and library.find(cf.name) is None:
            refused_by = EVERY_PHONE if package in _CLDC_PACKAGES else KVM
            refused_by = CLDC_HOTSPOT if package.startswith("com/") else refused_by
            message = f"{refusers_shown(refused_by)} to add a class to {display(package[:-1])}"
            remedy = "leave the class out, or move it to another package, as an obfuscator can"
            finding = self._refuse(refused_by, "phone-system-class", message, remedy, cf)
            finding.severity = WARNING if self.is_midlet else NOTE

    def _check_names(self, names: set[str]) -> None:
        if len(names) > MAX_CLASSES:
            message = (
                f"the suite names {len(names):,} classes; beyond about {MAX_CLASSES:,}, KVM's "
                "table of classes overflows"
            )
            self._refuse(SOME_PHONES, "phone-limit", message, "shrink the suite")
        for name in sorted(name for name in names if len(name) > MAX_NAME)[:1]:
            message = (
                f"the name of the class {display(name)[:40]}... has {len(name):,} bytes; phones "
                f"may refuse more than {MAX_NAME}"
            )
            self._refuse(SOME_PHONES, "phone-limit", message, "shorten it")

    def _check_methods(self, cf: ClassFile, type_rules: TypeRules) -> None:
        for index, method in enumerate(cf.methods):
            self._check_final(cf, index, method)
            code = method.code_to_read()
            if code is None:
                continue
            self._check_sizes(cf, index, code)
            self._check_instructions(cf, index, code)
            # A larger frame has its warning, and each step of a replay would cost as much as it.
            if code.max_stack + code.max_locals <= MAX_FRAME:
                with suppress(Rejected):
                    type_rules.check(index, code)

    def _check_certificate(self, cf: ClassFile) -> None:
        """Phones read only a StackMap, and the checker passes over that beside one of ours."""
        is_compact_class = any(map(is_compact, cf.attributes))
        for index, method in enumerate(cf.methods if cf.major <= LAST_VERSION else []):
            code = method.code_to_read()
            if code is None:
                continue
            maps = [attribute.name for attribute in code.attributes]
            if STACK_MAP not in maps and (code.handlers or not is_straight(code.bytecode)):
                message = "not preverified for phones: the class has no StackMap, and needs one"
                refused_by = EVERY_PHONE
            elif STACK_MAP in maps and (is_compact_class or SPARSE_MAP in maps):
                message = "phones read the StackMap, but another certificate may have been checked"
                refused_by = SOME_PHONES
            else:
                continue
            finding = self._refuse(refused_by, "phone-certificate", message, _PREVERIFY, cf, index)
            finding.severity = WARNING if self.is_midlet else NOTE
            return

    def _check_final(self, cf: ClassFile, index: int, method: Method) -> None:
        """Phones count a private method as an override, and a static one as overridden."""
        member = (method.name, method.descriptor)
        if method.is_static or cf.flags & ACC_INTERFACE or member not in self._final_methods:
            return
        if not method.flags & ACC_PRIVATE and member not in self._static_final_methods:
            return  # A true override is the checker's to report.
        hierarchy = self.context.hierarchy
        for holder in filter(None, map(hierarchy.find, hierarchy.superclasses(cf.name))):
            flags = holder.members.get(member, 0)
            is_near = package_of(holder.name) == package_of(cf.name) and not flags & ACC_PRIVATE
            is_inherited = is_near or flags & (ACC_PUBLIC | ACC_PROTECTED)
            is_override = not (method.flags & ACC_PRIVATE or flags & ACC_STATIC)
            if flags & ACC_FINAL and is_inherited and not is_override:
                message = Text(
                    "the method has the signature of the final {}, which phones refuse",
                    member_shown(holder.name, *member),
                )
                self._refuse(EVERY_PHONE, "phone-final-method", message, "rename it", cf, index)
                return

    def _find_final_methods(self) -> None:
        """Gather the signatures that are final in any superclass. Few methods have one."""
        parents = {cf.superclass for cf in self.context.classes if cf.superclass is not None}
        for _, info in self.context.hierarchy.walk(*sorted(parents)):
            with suppress(Rejected):
                for member, flags in info.members.items() if info else ():
                    if flags & ACC_FINAL:
                        self._final_methods.add(member)
                        if flags & ACC_STATIC:
                            self._static_final_methods.add(member)

    def _check_sizes(self, cf: ClassFile, index: int, code: Code) -> None:
        if len(code.bytecode) > MAX_CODE:
            message = f"{len(code.bytecode):,} bytes of code; KVM loads at most {MAX_CODE:,}"
            remedy = "split the method, or move its tables into a resource"
            self._refuse(KVM, "phone-method-size", message, remedy, cf, index)
        slots = code.max_stack + code.max_locals
        if slots > MAX_FRAME:
            message = f"max_stack and max_locals add up to {slots:,}; KVM allows {MAX_FRAME}"
            refused_by = EVERY_PHONE if slots > MAX_HOTSPOT_FRAME else KVM
            self._refuse(refused_by, "phone-frame-size", message, "split the method", cf, index)
        frames = len(stored_frames(code, cf.pool)) if len(code.bytecode) >= MANY_FRAMES else 0
        if frames >= MANY_FRAMES:
            message = f"{frames:,} stack map entries, which KVM searches at every instruction"
            remedy = "split the method if the class loads slowly or an installer refuses it"
            self.context.note("many-frames", message, remedy, cf, index)

    def _check_instructions(self, cf: ClassFile, index: int, code: Code) -> None:
        remedy = LOWER if cf.major > LAST_VERSION else RECOMPILE
        has_call_site, end = False, len(code.bytecode)
        for each in decode_only(code.bytecode, _SUSPECTS, cf.pool):
            if each.op == ops.LDC and cf.pool.tag(each.index) == CLASS:
                message = Text(
                    "the literal {}.class is loaded by ldc, which CLDC does not allow",
                    class_shown(each.class_name),
                )
                self._refuse(
                    EVERY_PHONE, "phone-class-literal", message, remedy, cf, index, each.pc
                )
            elif each.op == ops.INVOKEDYNAMIC and cf.major > LAST_VERSION and not has_call_site:
                has_call_site = True
                cause = "phones have no invokedynamic, which javac uses for lambdas and for `+`"
                self._refuse(EVERY_PHONE, "phone-invokedynamic", cause, remedy, cf, index, each.pc)
            elif each.op == ops.LOOKUPSWITCH and not each.keys and each.pc + each.length == end:
                cause = "the code ends in a switch with no case, which CLDC HotSpot refuses"
                self._refuse(
                    CLDC_HOTSPOT, "phone-last-switch", cause, _PREVERIFY, cf, index, each.pc
                )

    def _check_arrays(self, unproved: Sequence[Finding]) -> None:
        """Phones take any object for an interface, but not any array for an array of one."""
        for use in unproved:
            if (use.expected or "").endswith("[]") and (use.found or "").endswith("[]"):
                refusal = replace(use, rule="phone-interface-array", refused_by=EVERY_PHONE)
                refusal.message = Text(
                    "{} is used as {}, which phones refuse", use.found, use.expected
                )
                refusal.remedy = "run `stackproof preverify`; if this remains, add a cast"
                self.context.findings.append(refusal)
