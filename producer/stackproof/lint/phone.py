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
from stackproof.classfile.instructions import decode_only, opcode_set
from stackproof.classfile.maps import STACK_MAP
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.lint.context import LintContext
from stackproof.lint.phone_types import BRANCHES, TypeRules
from stackproof.lint.policy import float_uses
from stackproof.lint.wording import RECOMPILE, class_shown
from stackproof.report import WARNING, Finding, Text

if TYPE_CHECKING:
    from collections.abc import Sequence

LAST_VERSION = 48
MAX_CODE = 32_766
MAX_FRAME = 512
#: From this many StackMap entries on, a method gets a note.
MANY_FRAMES = 500

_RELEASE_OF_VERSION = 44
_SYSTEM = ("java/", "javax/microedition/")
_NEWER_THAN_CLDC: Final = opcode_set([ops.LDC, ops.LDC_W, ops.INVOKEDYNAMIC])


class PhoneRules:
    """Applies the rules to every class of a context."""

    def __init__(self, context: LintContext, *, is_midlet: bool) -> None:
        self.context = context
        self.is_midlet = is_midlet

    def check(self, unproved: Sequence[Finding]) -> None:
        for cf in self.context.classes:
            try:
                self._check_class(cf)
                self._check_methods(cf)
            except Rejected:
                continue  # The checker reports the damage.
        self._check_arrays(unproved)

    def _check_class(self, cf: ClassFile) -> None:
        if cf.major > LAST_VERSION:
            release = cf.major - _RELEASE_OF_VERSION
            message = f"class version {cf.major} (Java {release}); phones load 45 to {LAST_VERSION}"
            self.context.warn("phone-class-version", message, RECOMPILE, cf).found = str(cf.major)
        if self.is_midlet and cf.name.startswith(_SYSTEM) and self.context.library.reserved:
            message = "CLDC forbids a suite to add classes to java.* and javax.microedition.*"
            remedy = "leave the class out, or move it to another package, as an obfuscator can"
            self.context.warn("phone-system-class", message, remedy, cf)
        use = next(float_uses(cf), None) if "cldc1.0" in self.context.library.apis else None
        if use is not None:
            message = f"{use[0]} floating point, which CLDC 1.0 lacks"
            remedy = "declare `MicroEdition-Configuration: CLDC-1.1`, or use integers"
            self.context.warn("floating-point", message, remedy, cf, use[1], use[2])

    def _check_methods(self, cf: ClassFile) -> None:
        has_maps = cf.major > LAST_VERSION or cf.pool.find_utf8(STACK_MAP) != 0
        type_rules = TypeRules(self.context, cf)
        for index, method in enumerate(cf.methods):
            code = method.code()
            if code is None:
                continue
            self._check_sizes(cf, index, code)
            self._check_instructions(cf, index, code)
            # A larger frame has its warning, and each step of a replay would cost as much as it.
            if code.max_stack + code.max_locals <= MAX_FRAME:
                with suppress(Rejected):
                    type_rules.check(index, code)
            if not has_maps and _needs_map(code):
                has_maps = True
                message = "not preverified for phones: the class has no StackMap, and needs one"
                add = self.context.warn if self.is_midlet else self.context.note
                add("phone-certificate", message, "run `stackproof preverify`", cf, index)

    def _check_sizes(self, cf: ClassFile, index: int, code: Code) -> None:
        if len(code.bytecode) > MAX_CODE:
            message = f"{len(code.bytecode):,} bytes of code; KVM loads at most {MAX_CODE:,}"
            remedy = "split the method, or move its tables into a resource"
            self.context.warn("phone-method-size", message, remedy, cf, index)
        slots = code.max_stack + code.max_locals
        if slots > MAX_FRAME:
            message = f"max_stack and max_locals add up to {slots:,}; KVM allows {MAX_FRAME}"
            self.context.warn("phone-frame-size", message, "split the method", cf, index)
        frames = len(stored_frames(code, cf.pool)) if len(code.bytecode) >= MANY_FRAMES else 0
        if frames >= MANY_FRAMES:
            message = f"{frames:,} stack map entries, which KVM searches at every instruction"
            remedy = "split the method if the class loads slowly or an installer refuses it"
            self.context.note("many-frames", message, remedy, cf, index)

    def _check_instructions(self, cf: ClassFile, index: int, code: Code) -> None:
        has_call_site = False
        for each in decode_only(code.bytecode, _NEWER_THAN_CLDC, cf.pool):
            if each.op == ops.LDC and cf.pool.tag(each.index) == CLASS:
                message = Text(
                    "the literal {}.class is loaded by ldc, which CLDC does not allow",
                    class_shown(each.class_name),
                )
                self.context.warn("phone-class-literal", message, RECOMPILE, cf, index, each.pc)
            elif each.op == ops.INVOKEDYNAMIC and cf.major > LAST_VERSION and not has_call_site:
                has_call_site = True
                cause = "phones have no invokedynamic, which javac uses for lambdas and for `+`"
                self.context.warn("phone-invokedynamic", cause, RECOMPILE, cf, index, each.pc)

    def _check_arrays(self, unproved: Sequence[Finding]) -> None:
        """Phones take any object for an interface, but not any array for an array of one."""
        for use in unproved:
            if (use.expected or "").endswith("[]") and (use.found or "").endswith("[]"):
                message = Text("{} is used as {}, which phones refuse", use.found, use.expected)
                remedy = "run `stackproof preverify`; if this remains, add a cast"
                rule = "phone-interface-array"
                self.context.findings.append(
                    replace(use, severity=WARNING, rule=rule, message=message, remedy=remedy)
                )


def _needs_map(code: Code) -> bool:
    return bool(code.handlers or decode_only(code.bytecode, BRANCHES))
