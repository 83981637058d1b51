"""What the verifiers of stock phones refuse, though the JVM specification allows it.

KVM is the CLDC reference VM, and CLDC HotSpot its successor.
"""

from __future__ import annotations

from bisect import bisect_left

from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.names import OBJECT
from stackproof.errors import Rejected
from stackproof.lint import code as search
from stackproof.lint.frames import NULL, OTHER
from stackproof.lint.policy import float_uses
from stackproof.lint.replay import Replay
from stackproof.lint.wording import RECOMPILE, Notes, dotted, type_name
from stackproof.report import NOTE, WARNING, Finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.classfile.reader import ClassFile, Code
    from stackproof.lint.scope import Scope

LAST_VERSION = 48
MAX_CODE = 32_766
MAX_FRAME = 512
#: From this many StackMap entries on, a method gets a note.
MANY_FRAMES = 500

_RELEASE_OF_VERSION = 44
_SYSTEM = ("java/", "javax/microedition/")


class Phone:
    """Applies the rules, and adds to `findings`."""

    def __init__(self, scope: Scope, findings: list[Finding], *, is_midlet: bool) -> None:
        self.scope = scope
        self.is_midlet = is_midlet
        self.warn = Notes(WARNING, findings).add
        self.note = Notes(NOTE, findings).add

    def check(self, classes: Sequence[ClassFile], unproved: Sequence[Finding]) -> None:
        for cf in classes:
            try:
                self._check_class(cf)
                self._check_methods(cf)
            except (Rejected, IndexError):
                continue  # The checker reports the damage.
        self._check_arrays(unproved)

    def _check_class(self, cf: ClassFile) -> None:
        if cf.major > LAST_VERSION:
            release = cf.major - _RELEASE_OF_VERSION
            message = f"class version {cf.major} (Java {release}); phones load 45 to {LAST_VERSION}"
            self.warn("phone-class-version", message, RECOMPILE, cf).found = str(cf.major)
        if self.is_midlet and cf.name.startswith(_SYSTEM) and self.scope.library.reserved:
            message = "CLDC forbids a suite to add classes to java.* and javax.microedition.*"
            remedy = "leave the class out, or move it to another package, as an obfuscator can"
            self.warn("phone-system-class", message, remedy, cf)
        use = next(float_uses(cf), None) if "cldc1.0" in self.scope.library.apis else None
        if use is not None:
            message = f"{use[0]} floating point, which CLDC 1.0 lacks"
            remedy = "declare `MicroEdition-Configuration: CLDC-1.1`, or use integers"
            self.warn("floating-point", message, remedy, cf, use[1], use[2])

    def _check_methods(self, cf: ClassFile) -> None:
        has_maps = cf.major > LAST_VERSION or cf.pool.find_utf8("StackMap") != 0
        for index, method in enumerate(cf.methods):
            code = method.code()
            if code is None:
                continue
            self._check_sizes(cf, index, code)
            self._check_instructions(cf, index, code)
            replay = _replay(cf, index, code)
            if replay is not None:
                self._check_types(cf, index, replay)
            if not has_maps and _needs_map(code):
                has_maps = True
                message = "not preverified for phones: the class has no StackMap, and needs one"
                add = self.warn if self.is_midlet else self.note
                add("phone-certificate", message, "run `stackproof preverify`", cf, index)

    def _check_sizes(self, cf: ClassFile, index: int, code: Code) -> None:
        if len(code.bytecode) > MAX_CODE:
            message = f"{len(code.bytecode):,} bytes of code; KVM loads at most {MAX_CODE:,}"
            remedy = "split the method, or move its tables into a resource"
            self.warn("phone-method-size", message, remedy, cf, index)
        slots = code.max_stack + code.max_locals
        if slots > MAX_FRAME:
            message = f"max_stack and max_locals add up to {slots:,}; KVM allows {MAX_FRAME}"
            self.warn("phone-frame-size", message, "split the method", cf, index)
        frames = u2(search.stack_map(code), 0) if len(code.bytecode) >= MANY_FRAMES else 0
        if frames >= MANY_FRAMES:
            message = f"{frames:,} stack map entries, which KVM searches at every instruction"
            remedy = "split the method if the class loads slowly or an installer refuses it"
            self.note("many-frames", message, remedy, cf, index)

    def _check_instructions(self, cf: ClassFile, index: int, code: Code) -> None:
        bytecode = code.bytecode
        for pc in search.class_literals(bytecode, cf.pool):
            constant = bytecode[pc + 1] if bytecode[pc] == ops.LDC else u2(bytecode, pc + 1)
            literal = dotted(cf.pool.class_name(constant))
            message = f"the literal {literal}.class is loaded by ldc, which CLDC does not allow"
            self.warn("phone-class-literal", message, RECOMPILE, cf, index, pc)
        if cf.major > LAST_VERSION:
            for pc in search.offsets_of(bytecode, search.CALL_SITES)[:1]:
                message = "phones have no invokedynamic, which javac uses for lambdas and for `+`"
                self.warn("phone-invokedynamic", message, RECOMPILE, cf, index, pc)

    def _check_types(self, cf: ClassFile, index: int, replay: Replay) -> None:
        for pc, made in replay.loops[:1]:
            message = (
                f"a backward branch while the object of the `new` at {made} is uninitialised, "
                "which KVM refuses"
            )
            remedy = "compute the constructor's arguments before the `new`"
            self.warn("phone-uninitialised-loop", message, remedy, cf, index, pc)
        calls = replay.super_calls
        for handler in replay.code.handlers:
            at = bisect_left(calls, handler.start)
            if at < len(calls) and calls[at] < handler.end:
                message = "super() or this() lies in a handler's range, which phones refuse"
                remedy = "start the range after the call"
                self.warn("phone-super-in-try", message, remedy, cf, index, calls[at])
                break
        for pc in replay.late_entries:
            message = (
                "code that runs after super() is placed straight after a jump or throw that runs "
                "before it, which CLDC HotSpot refuses"
            )
            remedy = "place all that runs before super() first"
            self.warn("phone-constructor-order", message, remedy, cf, index, pc)
        for pc, array, value in replay.stores:
            if not self._may_store(array, value):
                target = "a null array" if array == NULL else type_name(array)
                message = f"aastore puts {type_name(value)} into {target}, which KVM refuses"
                remedy = "cast the array or the value, so that the static types agree"
                self.warn("phone-array-store", message, remedy, cf, index, pc)

    def _may_store(self, array: str, value: str) -> bool:
        """KVM compares the types wherever the value or the element is an array."""
        if array == NULL:
            return not value.startswith("[")
        element = array[1:]
        if value == OTHER or not array.startswith("[") or "[" not in (value[:1], element[:1]):
            return True
        if not element.startswith("["):
            info = self.scope.find(element[1:-1])
            return info is None or info.name == OBJECT or info.is_interface
        while value.startswith("[") and element.startswith("["):
            value, element = value[1:], element[1:]
        if value == element or (element == f"L{OBJECT};" and len(value) > 1):
            return True
        is_class = value.startswith("L") and element.startswith("L")
        return is_class and self.scope.may_extend(value[1:-1], element[1:-1])

    def _check_arrays(self, unproved: Sequence[Finding]) -> None:
        """Phones extend their leniency about interfaces to no array of them."""
        for use in unproved:
            expected, found = use.expected or "", use.found or ""
            if expected.endswith("[]") and found.endswith("[]"):
                finding = self.warn(
                    "phone-interface-array",
                    f"{found} is used as {expected}, which phones refuse",
                    "run `stackproof preverify`; if this remains, add a cast",
                )
                for part in ("file", "class_name", "method", "pc", "line", "instruction"):
                    setattr(finding, part, getattr(use, part))
                finding.expected, finding.found = expected, found


def _needs_map(code: Code) -> bool:
    return bool(code.handlers or search.offsets_of(code.bytecode, search.BRANCHES))


def _replay(cf: ClassFile, index: int, code: Code) -> Replay | None:
    """Find the types, only in the methods and at the places where a rule could depend on them."""
    if code.max_stack + code.max_locals > MAX_FRAME:
        return None  # It has its warning, and each step would cost as much as its frame is large.
    method = cf.methods[index]
    if _needs_map(code) if method.name == "<init>" else search.may_loop_over_new(code, cf.pool):
        return Replay(cf, method, code).run()
    stores = search.offsets_of(code.bytecode, search.ARRAY_STORES)
    return Replay(cf, method, code).run(stores) if stores else None
