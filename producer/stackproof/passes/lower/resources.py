"""`try` with resources. It is plain code already, but for two things that compilers add."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import MemberRef
from stackproof.classfile.instructions import Label
from stackproof.passes.lower.context import INVOKES
from stackproof.passes.lower.templates import code, method, qualified_descriptor

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering

#: The classes that are Closeable in a JDK, and on a phone merely have `close`.
STREAMS = ("java/io/InputStream", "java/io/OutputStream", "java/io/Reader", "java/io/Writer")
CONNECTION = "javax/microedition/io/Connection"

_ADD_SUPPRESSED = method("Throwable.addSuppressed(LThrowable;)V")
# javac 9 and 10 close resources in a method of this name, which takes any AutoCloseable.
CLOSE_HELPER = "$closeResource"
_TAKES_OBJECT = qualified_descriptor("(LThrowable;LObject;)V")


def lower_resources(lowering: Lowering) -> None:
    if not (lowering.mentions(_ADD_SUPPRESSED.name) or lowering.mentions(CLOSE_HELPER)):
        return
    lowering.substitute(
        INVOKES, lambda call: code("pop2") if _is_suppression(call.member) else None
    )
    helpers = [lazy for _, lazy in lowering.methods() if lazy.method.name == CLOSE_HELPER]
    for helper in helpers:
        helper.method.descriptor = _TAKES_OBJECT
        helper.body().rewrite(lambda each: _close_any(each) if _is_close(each) else None)
    for _, call in lowering.uses(INVOKES) if helpers else ():
        if call.member.name == CLOSE_HELPER:
            call.constant = replace(call.member, descriptor=_TAKES_OBJECT)


def _is_suppression(called: MemberRef) -> bool:
    return called.name == _ADD_SUPPRESSED.name and called == _ADD_SUPPRESSED


def _is_close(instruction: Instruction) -> bool:
    return instruction.op == ops.INVOKEINTERFACE and instruction.member.name == "close"


def _close_any(close: Instruction) -> list[Instruction]:
    done = Label()
    result = []
    for owner in STREAMS:
        text = "dup instanceof {} ifeq other checkcast {} invokevirtual {} goto {} other:"
        result += code(text, owner, owner, (owner, "close", "()V"), done)
    return result + code(
        "dup instanceof AutoCloseable ifeq other checkcast AutoCloseable {} goto {}"
        " other: checkcast {} invokeinterface {} {}",
        *(close, done, CONNECTION, (CONNECTION, "close", "()V"), done),
    )
