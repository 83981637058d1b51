"""The instructions that the generator picks from, each with what it pops and pushes."""

from __future__ import annotations

import re
from dataclasses import dataclass

from assurance.generated import typestate as types
from assurance.generated.typestate import BASE, CASE, FACE, INT, NARROW, OBJECT, SIBLING, SUB
from stackproof.classfile import opcodes as ops


@dataclass(frozen=True)
class Member:
    """A field or method. The owner is a field descriptor."""

    owner: str
    name: str
    descriptor: str


@dataclass(frozen=True)
class Step:
    """An instruction. Its operand is a number, a string, a type or a member; targets are labels."""

    name: str
    operand: int | float | str | Member | None = None
    targets: tuple[int, ...] = ()


@dataclass(frozen=True)
class Action:
    step: Step
    pops: tuple[str, ...] = ()
    pushes: str = ""


def parameters(descriptor: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\[*(?:L[^;]*;|\w)", descriptor.partition(")")[0]))


def _arithmetic() -> list[Action]:
    """Those with no operand that take and give only primitives."""
    return [
        Action(Step(name), tuple(effect.partition(">")[0]), effect.partition(">")[2])
        for name, effect, form in zip(ops.NAMES, ops.EFFECTS, ops.FORMS, strict=False)
        if form == ops.NO_OPERAND and set(effect) <= set("IJFD>") and "return" not in name
    ]


def _arrays() -> list[Action]:
    actions = [Action(Step("arraylength"), (array,), INT) for array in types.ARRAYS]
    for array in types.ARRAYS:
        element = array[1:]
        letter = {"J": "l", "Z": "b", "L": "a", "[": "a"}.get(element[0], element[0].lower())
        value = INT if element in "BZCS" else element
        actions.append(Action(Step(f"{letter}aload"), (array, INT), value))
        actions.append(Action(Step(f"{letter}astore"), (array, INT, value)))
        creation = Step("anewarray" if letter == "a" else "newarray", element)
        actions.append(Action(creation, (INT,), array))
        if element[0] == "[":
            actions.append(Action(Step("multianewarray", array), (INT, INT), array))
    return actions


def _objects() -> list[Action]:
    return [
        *(Action(Step("checkcast", each), (OBJECT,), each) for each in types.SUPERTYPES),
        Action(Step("checkcast", "[I"), (OBJECT,), "[I"),
        Action(Step("instanceof", FACE), (OBJECT,), INT),
        Action(Step("monitorenter"), (OBJECT,)),
        Action(Step("monitorexit"), (OBJECT,)),
        Action(Step("bipush", 9), (), INT),
        Action(Step("sipush", 999), (), INT),
        Action(Step("ldc", 99999), (), INT),
        Action(Step("ldc", "text"), (), types.STRING),
        Action(Step("ldc2_w", 9.0), (), types.DOUBLE),
    ]


def _fields() -> list[Action]:
    actions = []
    declared = ((BASE, "guarded", INT), (CASE, "own", INT), (CASE, "face", FACE))
    for owner, name, type_ in (*declared, (CASE, "guarded", INT), (SIBLING, "guarded", INT)):
        field = Member(owner, name, type_)
        actions.append(Action(Step("getfield", field), (owner,), type_))
        actions.append(Action(Step("putfield", field), (owner, type_)))
    return actions


def _calls() -> list[Action]:
    calls = (
        ("invokevirtual", Member(BASE, "guard", "()V")),
        ("invokevirtual", Member(BASE, "mix", f"(J{FACE}){BASE}")),
        ("invokevirtual", Member(SUB, "guard", "()V")),
        ("invokevirtual", Member(OBJECT, "clone", f"(){OBJECT}")),
        ("invokevirtual", Member(OBJECT, "finalize", "()V")),
        ("invokevirtual", Member(OBJECT, "hashCode", "()I")),
        ("invokevirtual", Member("[I", "clone", f"(){OBJECT}")),
        ("invokevirtual", Member(FACE, "call", "()V")),
        ("invokeinterface", Member(FACE, "call", "()V")),
        ("invokeinterface", Member(NARROW, "scale", "(DI)J")),
        ("invokestatic", Member(CASE, "pass", f"([{FACE}F){types.THROWABLE}")),
        *(
            ("invokespecial", Member(owner, "guard", "()V"))
            for owner in (CASE, BASE, OBJECT, SUB, SIBLING, FACE, NARROW)
        ),
    )
    actions = []
    for name, method in calls:
        receiver = {"invokestatic": (), "invokespecial": (CASE,)}.get(name, (method.owner,))
        result = method.descriptor.partition(")")[2].removeprefix("V")
        actions.append(Action(Step(name, method), receiver + parameters(method.descriptor), result))
    return actions


def _static_stores() -> list[Action]:
    return [
        Action(Step("putstatic", Member(CASE, "any", each)), (each,))
        for each in (*types.PRIMITIVES, *types.REFERENCES)
    ]


# The generator picks a group first, so that arithmetic does not crowd out the rest.
GROUPS = (_arithmetic(), _arrays(), _objects(), _fields(), _calls(), _static_stores())

CONDITIONS = (
    Action(Step("ifeq"), (INT,)),
    Action(Step("ifle"), (INT,)),
    Action(Step("if_icmplt"), (INT, INT)),
    Action(Step("ifnull"), (OBJECT,)),
    Action(Step("ifnonnull"), (OBJECT,)),
    Action(Step("if_acmpeq"), (OBJECT, OBJECT)),
)

# For each stack instruction, the slots that it takes, and which of them it gives back.
SHUFFLES = {
    "pop": (1, ()),
    "pop2": (2, ()),
    "dup": (1, (0, 0)),
    "dup_x1": (2, (1, 0, 1)),
    "dup_x2": (3, (2, 0, 1, 2)),
    "dup2": (2, (0, 1, 0, 1)),
    "dup2_x1": (3, (1, 2, 0, 1, 2)),
    "dup2_x2": (4, (2, 3, 0, 1, 2, 3)),
    "swap": (2, (1, 0)),
}
