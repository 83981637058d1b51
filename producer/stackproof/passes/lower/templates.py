"""Instructions from text, so that the code which a pass writes can be read as bytecode.

    code("dup instanceof {} ifeq other invokevirtual Object.toString()LString; other:", name)

A class without a package is in java.lang. A word that ends in a colon is a label. Each `{}` takes
the next value: an operand, or in the place of an opcode an instruction or a list of them. Names
from the user's classes always come as values, so they are never parsed.
"""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cache
from typing import TYPE_CHECKING, Any

from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import STRING, MemberRef, Symbol
from stackproof.classfile.instructions import Instruction, Label
from stackproof.classfile.names import slot_count

if TYPE_CHECKING:
    from collections.abc import Sequence


def code(text: str, *values: Any) -> list[Instruction]:
    given = iter(values)
    labels: dict[str, Label] = defaultdict(Label)
    result: list[Instruction] = []
    words = iter(text.split())
    for word in words:
        if word == "{}":
            value = next(given)
            result += value if isinstance(value, list) else [value]
        elif word.endswith(":"):
            result.append(labels[word[:-1]])
        elif ops.LENGTHS[ops.BY_NAME[word]] == 1:
            result.append(emit.plain(word))
        else:
            op, operand = ops.BY_NAME[word], next(words)
            if operand == "{}":
                result.append(_instruction(op, next(given)))
            else:
                is_branch = ops.FORMS[op] == ops.BRANCH
                result.append(
                    _instruction(op, labels[operand] if is_branch else _parse(op, operand))
                )
    return result


@cache
def _parse(op: int, operand: str) -> object:
    if ops.FORMS[op] != ops.CONSTANT:
        return int(operand)
    if op >= ops.NEW:
        return qualified(operand)
    owner, name, descriptor = re.findall(r"([^.]+)\.([^(:]+):?(.+)", operand)[0]
    return qualified(owner), name, qualified_descriptor(descriptor)


def _instruction(op: int, operand: Any) -> Instruction:
    """A member is an owner, a name and a descriptor. A string is spelt as in the class file."""
    form = ops.FORMS[op]
    if form == ops.BRANCH:
        return emit.jump(op, operand)
    if form == ops.LOCAL:
        return Instruction(op, operand)
    if form == ops.INCREMENT:
        return Instruction(op, operand, 1)
    if form == ops.NUMBER:
        return Instruction(op, value=operand)
    if op == ops.LDC:
        return emit.push(Symbol(STRING, operand) if isinstance(operand, str) else operand)
    return emit.typed(op, operand) if op >= ops.NEW else emit.member(op, *operand)


def qualified(name: str) -> str:
    if name.startswith("["):
        return qualified_descriptor(name)
    return name if "/" in name else f"java/lang/{name}"


def qualified_descriptor(descriptor: str) -> str:
    return re.sub(r"L([^;]+);", lambda match: f"L{qualified(match[1])};", descriptor)


def method(text: str) -> MemberRef:
    """The method that a template names as `Object.toString()LString;`."""
    return code(f"invokestatic {text}")[0].member


def is_call(instruction: Instruction, called: MemberRef) -> bool:
    """Whether an instruction calls a class's method."""
    is_invoke = ops.INVOKEVIRTUAL <= instruction.op <= ops.INVOKESTATIC
    return is_invoke and instruction.constant == called


def class_of(descriptor: str) -> str:
    """A reference type, named as a Class constant names it."""
    return descriptor[1:-1] if descriptor.startswith("L") else descriptor


def loads(types: Sequence[str], first: int) -> list[Instruction]:
    """A load for each value of a row in the locals from `first` on."""
    result = []
    for each in types:
        result.append(emit.load(each, first))
        first += slot_count([each])
    return result


def stores(types: Sequence[str], first: int) -> list[Instruction]:
    """Move values from the stack to where `loads` finds them."""
    pairs = zip(types, loads(types, first), strict=True)
    return [emit.store(each, load.index) for each, load in pairs][::-1]
