"""Calls that a compiler picks from today's library, where CLDC does the same by other means."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.names import OBJECT, split_method_descriptor
from stackproof.lint.wording import class_shown
from stackproof.passes.lower.context import INVOKES
from stackproof.passes.lower.templates import code, method, qualified_descriptor
from stackproof.report import Text

if TYPE_CHECKING:
    from stackproof.classfile.constants import MemberRef
    from stackproof.passes.lower.context import Lowering, Replacement, Site

_PLAIN_CODE = {
    # This is how javac checks for null before `outer.new Inner()`, `x::y` and pattern switches.
    method("java/util/Objects.requireNonNull(LObject;)LObject;"): (
        "dup invokevirtual Object.getClass()LClass; pop"
    ),
    method(
        "Class.desiredAssertionStatus()Z"
    ): "invokevirtual Object.getClass()LClass; pop iconst_0",
    # No exception on a phone has a cause.
    method("MatchException.<init>(LString;LThrowable;)V"): (
        "pop invokespecial MatchException.<init>(LString;)V"
    ),
    method("AssertionError.<init>(LString;LThrowable;)V"): (
        "pop invokespecial AssertionError.<init>(LString;)V"
    ),
    method(
        "AssertionError.<init>()V"
    ): "aconst_null invokespecial AssertionError.<init>(LString;)V",
} | {
    method(f"AssertionError.<init>({each})V"): (
        f"invokestatic String.valueOf({each})LString;"
        " invokespecial AssertionError.<init>(LString;)V"
    )
    for each in (*"ZCIJFD", "LObject;")
}
_BUFFERS = ("java/lang/StringBuilder", "java/lang/StringBuffer")
# For these, CLDC's `append(Object)` and `insert(int, Object)` give the same text.
_TEXTS = (qualified_descriptor("LCharSequence;)"), qualified_descriptor("LStringBuffer;)"))
# Before release 21, a switch that should cover an enum throws this if a constant is new.
_CLASS_CHANGE = "java/lang/IncompatibleClassChangeError"
_OBJECT_METHODS = {
    (each.name, each.descriptor)
    for each in map(
        method,
        [
            "Object.equals(LObject;)Z",
            "Object.getClass()LClass;",
            "Object.hashCode()I",
            "Object.notify()V",
            "Object.notifyAll()V",
            "Object.toString()LString;",
            "Object.wait()V",
            "Object.wait(J)V",
            "Object.wait(JI)V",
        ],
    )
}


def lower_calls(lowering: Lowering) -> None:
    def lower(site: Site) -> Replacement:
        instruction = site.instruction
        if instruction.op == ops.NEW:
            return code("new Error") if instruction.class_name == _CLASS_CHANGE else None
        called = instruction.member
        if instruction.op == ops.INVOKEINTERFACE or called.owner.startswith("["):
            # From JDK 18, javac calls the methods of Object through an interface.
            is_inherited = (called.name, called.descriptor) in _OBJECT_METHODS
            return (
                code("invokevirtual {}", (OBJECT, called.name, called.descriptor))
                if is_inherited
                else None
            )
        if called.name == "iterator":
            _refuse_vector(lowering, site, called)
        if not called.owner.startswith("java/") or called.owner in lowering.classes:
            return None
        if called in _PLAIN_CODE:
            return code(_PLAIN_CODE[called])
        if called.owner == _CLASS_CHANGE and site.cf.superclass != _CLASS_CHANGE:
            is_new = called.name == "<init>"
            return (
                code("invokespecial {}", ("java/lang/Error", "<init>", called.descriptor))
                if is_new
                else None
            )
        return _with_object(called) if called.owner in _BUFFERS else None

    lowering.rewrite({ops.NEW, *INVOKES}, lower)


def _with_object(called: MemberRef) -> Replacement:
    if called.name not in ("append", "insert") or not any(t in called.descriptor for t in _TEXTS):
        return None
    parameters, result = split_method_descriptor(called.descriptor)
    descriptor = f"({''.join(parameters[:-1])}L{OBJECT};){result}"
    return code("invokevirtual {}", (called.owner, called.name, descriptor))


def _refuse_vector(lowering: Lowering, site: Site, called: MemberRef) -> None:
    """A JDK's Vector is Iterable, so javac takes one in a `for` although the phone's is not."""
    is_vector = "java/util/Vector" in lowering.supertypes(called.owner)
    if is_vector and lowering.declarer(called) is None:
        cause = Text("a {} has no iterator() on a phone", class_shown(called.owner))
        lowering.refuse(site, cause, "loop over its indices with elementAt, or over its elements()")
