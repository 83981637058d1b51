"""Random methods that are often well typed, and often nearly so."""

import random

from support.asm import assemble
from support.suites import Suite

CLASSES = """
interface I
class A implements I
class B extends A
class C
class Case extends A
field f LA;
"""
_MAKERS = (
    *("aconst_null", "aload 0", "aload 1", "aload 2", "iconst_1 | anewarray B", "ldc 1"),
    *("new B | dup | invokespecial B.<init>()V", "getstatic C.c:LC;", "getstatic C.a:LAbsent;"),
)
_USERS = (
    *("pop", "astore 1", "astore 2", "astore 2", "invokeinterface I.m()V", "putstatic C.a:LA;"),
    *("iconst_0 | aaload | astore 1", "monitorenter", "checkcast B | astore 1"),
)
_WHOLE = (
    *("iconst_0 | istore 3", "iinc 3 1", "lconst_0 | lstore 3", "lload 3 | pop2", "nop"),
    *("new B | astore 2", "aload 2 | invokespecial B.<init>()V", "iconst_0", "pop"),
    "aload 0 | invokespecial A.<init>()V",
)
_LABELS = 4


def _statement(rng, has_subroutine):
    label = f"l{rng.randrange(_LABELS)}"
    kinds = [f"{rng.choice(_MAKERS)} | {rng.choice(_USERS)}"] * 4 + [rng.choice(_WHOLE)] * 2
    kinds += [f"iconst_0 | ifeq {label}"] * 3 + ["jsr sub"] * has_subroutine
    return rng.choice([*kinds, f"goto {label}"])


def program(seed):
    """A suite whose class Case has the method under test first."""
    rng = random.Random(seed)
    has_subroutine = rng.random() < 0.3
    name = "<init>" if rng.random() < 0.2 else "run"
    lines = [f"method {name} (LA;LB;I)V stack 3 locals 6"]
    for label in range(_LABELS):
        lines += [f"l{label}: nop", *(_statement(rng, has_subroutine) for _ in range(2))]
    lines += [
        "end: return",
        f"handler: astore {rng.choice('25')}",
        _statement(rng, False),
        "return",
    ]
    lines += ["sub: astore 5", _statement(rng, False), "ret 5"] * has_subroutine
    if rng.random() < 0.4:
        lines.append(f"catch l{rng.randrange(_LABELS)} end handler any")
    return Suite(assemble(CLASSES + "\n".join(lines))), name
