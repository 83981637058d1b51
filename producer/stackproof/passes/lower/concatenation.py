"""`+` on strings, as javac writes it from release 9: a call of StringConcatFactory.

The call finds all its operands on the stack. Old compilers instead append each operand to a
StringBuffer as soon as they have it, which is shorter, so that is done wherever it means the same.
Before release 9 javac uses a StringBuilder, which only needs its new name.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import Symbol
from stackproof.classfile.names import split_method_descriptor
from stackproof.passes.lower.boxing import BOXES
from stackproof.passes.lower.context import CALL_SITES, bootstrapped_by
from stackproof.passes.lower.operands import Operands
from stackproof.passes.lower.templates import code, loads, stores

if TYPE_CHECKING:
    from stackproof.classfile.body import Body
    from stackproof.classfile.constants import Dynamic
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering

BUFFER = "java/lang/StringBuffer"
_FACTORY = "java/lang/invoke/StringConcatFactory"
_STRING = "Ljava/lang/String;"
# Turning a value of these types into text runs none of the user's code.
_PLAIN_TYPES = {_STRING, *BOXES, *[f"L{name};" for name in BOXES.values()]}
_OPERAND, _CONSTANT = "\1", "\2"


def new_buffer(text: str) -> list[Instruction]:
    if not text:
        return code("new StringBuffer dup invokespecial StringBuffer.<init>()V")
    return code("new StringBuffer dup ldc {} invokespecial StringBuffer.<init>(LString;)V", text)


def _overload(descriptor: str) -> str:
    if descriptor in BOXES:
        return "I" if descriptor in "BS" else descriptor
    return _STRING if descriptor == _STRING else "Ljava/lang/Object;"


def append(descriptor: str) -> Instruction:
    return emit.member(ops.INVOKEVIRTUAL, BUFFER, "append", f"({_overload(descriptor)})L{BUFFER};")


def append_text(text: str) -> list[Instruction]:
    return code("ldc {} {}", text, append(_STRING)) if text else []


def finish() -> Instruction:
    return emit.member(ops.INVOKEVIRTUAL, BUFFER, "toString", f"(){_STRING}")


def lower_concatenation(lowering: Lowering) -> None:
    is_concatenation = bootstrapped_by(_FACTORY)
    for _, _, body in lowering.bodies(CALL_SITES, is_concatenation):
        places = [place for place, each in enumerate(body.instructions) if each.op in CALL_SITES]
        _lower_calls(body, [at for at in places if is_concatenation(body.instructions[at])])


def _lower_calls(body: Body, calls: list[int]) -> None:
    operands = Operands(body)
    before: dict[int, list[Instruction]] = defaultdict(list)
    lowered = set()
    # Where two expressions start at one place, the buffer of the outer one must come first.
    for place in reversed(calls):
        call = body.instructions[place]
        types = split_method_descriptor(call.call_site.descriptor)[0]
        texts = _texts(call.call_site, len(types))
        if texts is None:
            continue
        lowered.add(place)
        starts = [*operands.starts(place, types), place]
        for at, added in _appends(body, starts, types, texts).items():
            for each in added:
                # An exception from a `toString` belongs to the line of the whole expression.
                each.origin = call.origin
                each.line = (call if at > starts[0] else body.instructions[at]).line
            before[at] += added
    result: list[Instruction] = []
    for place, each in enumerate(body.instructions):
        result += before.get(place, ())
        if place not in lowered:
            result.append(each)
    body.instructions = result


def _texts(call_site: Dynamic, count: int) -> list[str] | None:
    """The constant text before each operand and after the last, or None if that is malformed."""
    if call_site.bootstrap.member.name == "makeConcat":
        return [""] * (count + 1)
    given = [
        each.text
        for each in call_site.arguments
        if isinstance(each, Symbol) and each.tag == kinds.STRING
    ]
    if not given or not len(call_site.arguments) == len(given) == given[0].count(_CONSTANT) + 1:
        return None
    constants = iter(given[1:])
    texts = [
        re.sub(_CONSTANT, lambda _: next(constants), part) for part in given[0].split(_OPERAND)
    ]
    return texts if len(texts) == count + 1 else None


def _appends(
    body: Body, starts: list[int], types: list[str], texts: list[str]
) -> dict[int, list[Instruction]]:
    """The code to put in before each place. `starts` ends with the place of the call."""
    call = starts[-1]
    if texts == ["", ""] and types[0] in BOXES and types[0] != "Z":
        value_of = "java/lang/String", "valueOf", f"({_overload(types[0])}){_STRING}"
        return {call: code("invokestatic {}", value_of)}
    starts = starts[_must_wait(body, starts, types) :]
    # So many operands are on the stack before the buffer is made. They pass through locals.
    waiting = len(types) + 1 - len(starts)
    first = stores(types[:waiting], body.max_locals) + new_buffer(texts[0])
    for number, load in enumerate(loads(types[:waiting], body.max_locals)):
        first += [load, append(types[number]), *append_text(texts[number + 1])]
    added = {starts[0]: first}
    for number, end in enumerate(starts[1:], waiting):
        added[end] = [append(types[number]), *append_text(texts[number + 1])]
    added[call].append(finish())
    return added


def _must_wait(body: Body, starts: list[int], types: list[str]) -> int:
    """How many of `starts` to pass over, so that no `toString` runs before a later operand's code.

    Code that only loads locals and constants cannot tell the difference.
    """
    unknown = len(types) + 1 - len(starts)
    first_object = next((n for n, each in enumerate(types) if each not in _PLAIN_TYPES), len(types))
    for number in range(len(starts) - 1, 0, -1):
        if unknown + number - 1 <= first_object:
            break
        if any(
            each.op > ops.ALOAD for each in body.instructions[starts[number - 1] : starts[number]]
        ):
            return number
    return 0
