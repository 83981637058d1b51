"""Calls that a compiler picks from today's library, where CLDC does the same by other means."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import CLASS, Symbol
from stackproof.classfile.info import ACC_PUBLIC
from stackproof.classfile.names import OBJECT, split_method_descriptor
from stackproof.lint.wording import class_shown
from stackproof.passes.lower.context import INVOKES
from stackproof.passes.lower.templates import code, method, qualified_descriptor
from stackproof.report import Text

if TYPE_CHECKING:
    from stackproof.classfile.constants import MemberRef
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering, Replacement

_NULL_CHECK = "invokevirtual Object.getClass()LClass; pop"
_ASSERTION = "invokespecial AssertionError.<init>(LString;)V"
_MISMATCH = "invokespecial MatchException.<init>(LString;)V"
_CODE_FOR_CALLS = {
    # This is how javac checks for null before `outer.new Inner()`, `x::y` and pattern switches.
    "java/util/Objects.requireNonNull(LObject;)LObject;": f"dup {_NULL_CHECK}",
    "Class.desiredAssertionStatus()Z": f"{_NULL_CHECK} iconst_0",
    # Our copies of these have one constructor. No exception on a phone has a cause.
    "MatchException.<init>(LString;LThrowable;)V": f"pop {_MISMATCH}",
    "AssertionError.<init>(LString;LThrowable;)V": f"pop {_ASSERTION}",
    "AssertionError.<init>()V": f"aconst_null {_ASSERTION}",
} | {
    f"AssertionError.<init>({each})V": f"invokestatic String.valueOf({each})LString; {_ASSERTION}"
    for each in ("Z", "C", "I", "J", "F", "D", "LObject;")
}
_PLAIN_CODE = {method(called): text for called, text in _CODE_FOR_CALLS.items()}
_BUFFERS = ("java/lang/StringBuilder", "java/lang/StringBuffer")
# For these, CLDC's `append(Object)` and `insert(int, Object)` give the same text.
_TEXTS = (qualified_descriptor("LCharSequence;)"), qualified_descriptor("LStringBuffer;)"))
# Before release 21, a switch that should cover an enum throws this if a constant is new.
_CLASS_CHANGE = "java/lang/IncompatibleClassChangeError"
_ERROR = "java/lang/Error"


def lower_calls(lowering: Lowering) -> None:
    if lowering.mentions("iterator"):
        _refuse_vectors(lowering)
    lowering.substitute(INVOKES, lambda call: _lower(lowering, call))
    is_extended = any(cf.superclass == _CLASS_CHANGE for cf in lowering.classes.values())
    if lowering.mentions(_CLASS_CHANGE) and not is_extended:
        for _, each in lowering.uses(frozenset([ops.NEW, ops.INVOKESPECIAL])):
            _throw_plain_error(each)


def _lower(lowering: Lowering, call: Instruction) -> Replacement:
    called = call.member
    key = called.name, called.descriptor
    if call.op == ops.INVOKEINTERFACE or called.owner.startswith("["):
        # From JDK 18, javac calls the methods of Object through an interface.
        is_inherited = (lowering.flags(OBJECT, *key) or 0) & ACC_PUBLIC
        return code("invokevirtual {}", (OBJECT, *key)) if is_inherited else None
    if not called.owner.startswith("java/") or called.owner in lowering.classes:
        return None
    if called in _PLAIN_CODE:
        return code(_PLAIN_CODE[called])
    return _with_object(called) if called.owner in _BUFFERS else None


def _throw_plain_error(each: Instruction) -> None:
    if each.op == ops.NEW and each.class_name == _CLASS_CHANGE:
        each.constant = Symbol(CLASS, _ERROR)
    elif each.op == ops.INVOKESPECIAL and each.member.owner == _CLASS_CHANGE:
        each.constant = replace(each.member, owner=_ERROR)


def _with_object(called: MemberRef) -> Replacement:
    if called.name not in ("append", "insert") or not any(t in called.descriptor for t in _TEXTS):
        return None
    parameters, result = split_method_descriptor(called.descriptor)
    descriptor = f"({''.join(parameters[:-1])}L{OBJECT};){result}"
    return code("invokevirtual {}", (called.owner, called.name, descriptor))


def _refuse_vectors(lowering: Lowering) -> None:
    for site in lowering.sites(INVOKES, lambda call: _iterates_vector(lowering, call.member)):
        vector = class_shown(site.instruction.member.owner)
        cause = Text("a {} has no iterator() on a phone", vector)
        lowering.refuse(site, cause, "loop over its indices with elementAt, or over its elements()")


def _iterates_vector(lowering: Lowering, called: MemberRef) -> bool:
    """A JDK's Vector is Iterable, so javac takes one in a `for` although the phone's is not."""
    return (
        called.name == "iterator"
        and "java/util/Vector" in lowering.supertypes(called.owner)
        and lowering.declarer(called) is None
    )
