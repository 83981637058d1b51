"""`try` with resources. It is plain code already, but for two things that compilers add."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import MemberRef
from stackproof.classfile.instructions import Label
from stackproof.passes.lower.context import INVOKES
from stackproof.passes.lower.templates import code, method, qualified_descriptor

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering, Replacement, Site

#: The classes that are Closeable in a JDK, and on a phone merely have `close`.
STREAMS = ("java/io/InputStream", "java/io/OutputStream", "java/io/Reader", "java/io/Writer")
CONNECTION = "javax/microedition/io/Connection"

_ADD_SUPPRESSED = method("Throwable.addSuppressed(LThrowable;)V")
# javac 9 and 10 close resources in a method of this name, which takes any AutoCloseable.
_HELPER = "$closeResource"
_HELPER_TAKES_OBJECT = qualified_descriptor("(LThrowable;LObject;)V")


def lower_resources(lowering: Lowering) -> None:
    lowering.rewrite(INVOKES, _lower)
    for _, each, _ in lowering.bodies():
        if each.name == _HELPER:
            each.descriptor = _HELPER_TAKES_OBJECT


def _lower(site: Site) -> Replacement:
    called = site.instruction.member
    if called == _ADD_SUPPRESSED:
        return code("pop2")
    if called.name == _HELPER:
        site.instruction.constant = MemberRef(
            called.tag, called.owner, _HELPER, _HELPER_TAKES_OBJECT
        )
    elif called.name == "close" and site.method.name == _HELPER:
        return _close_any(site.instruction)
    return None


def _close_any(close: Instruction) -> list[Instruction]:
    done = Label()
    result = []
    for owner in (*STREAMS, CONNECTION):
        invoke = ops.NAMES[ops.INVOKEINTERFACE if owner == CONNECTION else ops.INVOKEVIRTUAL]
        text = f"dup instanceof {{}} ifeq other checkcast {{}} {invoke} {{}} goto {{}} other:"
        result += code(text, owner, owner, (owner, "close", "()V"), done)
    return [*result, *code("checkcast AutoCloseable"), close, done]
