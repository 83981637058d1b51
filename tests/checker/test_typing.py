"""The typing rules, each broken once and kept once, in code that needs no frames."""

import pytest

from support.checking import check_text, summary

OTHERS = """
interface I
class A implements I
field f I
class B extends A
class p/Guard
field protected g I
method protected <init> (I)V | aload 0 | invokespecial java/lang/Object.<init>()V | return
method protected m ()V | return
class p/Open extends p/Guard
method m ()V | return
"""
OBJECT = "java/lang/Object"

# A static method's descriptor, its code, and what the checker says.
STATIC = [
    ("()V", "pop | return", "stack-underflow at 0"),
    ("()V", "iconst_0 | iadd | return", "stack-underflow at 1"),
    ("()V stack 1", "lconst_0 | return", "stack-overflow at 0"),
    ("()V stack 1", "iconst_0 | dup | return", "stack-overflow at 1"),
    ("()V stack 2", "iconst_0 | dup | return", "ok"),
    ("()V", "fconst_0 | ineg | return", "operand-type at 1: float for int"),
    ("()V", "lconst_0 | ineg | return", "operand-type at 1: long for int"),
    ("()V", "iconst_0 | iconst_0 | lneg | return", "operand-type at 2: int for long"),
    ("()V", "iconst_0 | monitorenter | return", "operand-type at 1: int for reference"),
    ("(LA;)V", "aload 0 | athrow", "operand-type at 1: A for java/lang/Throwable"),
    ("(LA;)V", "aload 0 | invokestatic A.n(LB;)V | return", "operand-type at 1: A for B"),
    ("(LB;J)V", "aload 0 | lload 1 | invokestatic A.n(LI;J)V | return", "ok"),
    ("(F)V", "iload 0 | return", "local-type at 0: float for int"),
    ("(F)V", "iinc 0 1 | return", "local-type at 0: float for int"),
    ("(J)V", "iconst_0 | istore 1 | lload 0 | return", "local-type at 2: top for long"),
    ("(II)V", "lconst_0 | lstore 0 | iload 1 | return", "local-type at 2: top for int"),
    ("()V locals 1", "iload 1 | return", "local-index at 0"),
    ("()V locals 1", "lconst_0 | lstore 0 | return", "local-index at 1"),
    ("(J)V locals 1", "return", "local-index"),
    ("()V locals 400", "lconst_0 | lstore 398 | lload 398 | return", "ok"),
    ("()V", "lconst_0 | pop | return", "split-value at 1"),
    ("()V", "lconst_0 | iconst_0 | swap | return", "split-value at 2"),
    ("()V", "lconst_0 | iconst_0 | dup2 | return", "split-value at 2"),
    ("()J", "fconst_0 | lconst_0 | dup2_x1 | pop2 | fneg | pop | lreturn", "ok"),
    ("()F", "iconst_0 | fconst_0 | swap | ineg | pop | freturn", "ok"),
    ("()V", "iconst_0 | ireturn", "return-type at 1: int for void"),
    ("()I", "return", "return-type at 0: void for int"),
    ("(LA;)LB;", "aload 0 | areturn", "return-type at 1: A for B"),
    ("()Z", "iconst_0 | ireturn", "ok"),
    ("()V", "nop", "falls-off-end at 0"),
    ("([C)V", "aload 0 | iconst_0 | baload | return", "operand-type at 2: char[] for byte[]"),
    ("([Z)I", "aload 0 | iconst_0 | baload | ireturn", "ok"),
    ("([[J)J", "aload 0 | iconst_0 | aaload | iconst_0 | laload | lreturn", "ok"),
    ("([I)V", "aload 0 | iconst_0 | aaload | return", f"operand-type at 2: int[] for {OBJECT}[]"),
    ("(LA;)V", "aload 0 | arraylength | return", "operand-type at 1: A for array"),
    ("()LB;", "aconst_null | iconst_0 | aaload | areturn", "ok"),
    ("([[LB;)[[LI;", "aload 0 | areturn", "ok"),
    ("([[I)[Ljava/lang/Cloneable;", "aload 0 | areturn", "ok"),
    ("([I)[J", "aload 0 | areturn", "return-type at 1: int[] for long[]"),
    ("([LA;)LI;", "aload 0 | areturn", "return-type at 1: A[] for I"),
    ("()V", "iconst_0 | iconst_0 | multianewarray [I 2 | return", "array-dimensions at 2"),
    ("()V", "multianewarray [I 0 | return", "array-dimensions at 0"),
    ("()V", f"iconst_0 | anewarray {'[' * 254}I | return", "ok"),
    ("()V", f"iconst_0 | anewarray {'[' * 255}I | return", "array-dimensions at 1"),
    ("()V", "new [I | return", "new-array at 0"),
    ("()LA;", "new A | areturn", "return-type at 3: uninitialized(0) for A"),
    (
        "()V",
        "new B | invokespecial A.<init>()V | return",
        "init-target at 3: uninitialized(0) for A",
    ),
    ("(LA;)V", "aload 0 | invokespecial A.<init>()V | return", "init-target at 1"),
    ("()V", "new A | invokevirtual A.<init>()V | return", "init-target at 3"),
    ("()V", "invokestatic A.<clinit>()V | return", "init-target at 0"),
    ("()LA;", "new A | dup | astore 0 | invokespecial A.<init>()V | aload 0 | areturn", "ok"),
    ("()V", "aconst_null | getfield [I.length:I | return", "constant-kind at 1"),
    ("()V", "jsr x | x: return", "subroutine at 0"),
    ("()V", "ret 0", "subroutine at 0"),
    ("()V", "x: return | y: catch x y x A", "catch-type at 0: A for java/lang/Throwable"),
    ("()V", "x: return | catch x x x any", "handler-range at 0"),
    ("()V stack 0", "x: return | y: catch x y x any", "stack-overflow at 0"),
    ("()V", "goto x | x:", "branch-target at 0"),
]

# The same for a method of a class that extends p/Open.
INSTANCE = [
    ("run ()I", "aload 0 | getfield p/Guard.g:I | ireturn", "ok"),
    (
        "run (Lp/Open;)I",
        "aload 1 | getfield p/Open.g:I | ireturn",
        "protected-access at 1: p/Open for Case",
    ),
    (
        "run (Lp/Open;)V",
        "aload 1 | invokevirtual p/Guard.m()V | return",
        "protected-access at 1: p/Open for Case",
    ),
    ("run (Lp/Open;)V", "aload 1 | invokevirtual p/Open.m()V | return", "ok"),
    (
        "run ()V",
        "new p/Guard | iconst_0 | invokespecial p/Guard.<init>(I)V | return",
        "protected-access at 4: p/Guard for Case",
    ),
    ("run ([I)V", f"aload 1 | invokevirtual {OBJECT}.clone()L{OBJECT}; | return", "ok"),
    (
        "run ([I)V",
        f"aload 1 | invokevirtual {OBJECT}.finalize()V | return",
        "protected-access at 1: int[] for Case",
    ),
    ("run ()V", "aload 0 | invokespecial p/Guard.m()V | return", "ok"),
    ("run ()V", "aload 0 | invokespecial A.m()V | return", "special-target at 1: Case for A"),
    (
        "run (Lp/Open;)V",
        "aload 1 | invokespecial p/Open.m()V | return",
        "operand-type at 1: p/Open for Case",
    ),
    ("<init> ()V", "return", "init-required at 0"),
    (
        "<init> ()V",
        "aload 0 | invokespecial p/Guard.<init>()V | return",
        "init-target at 1: uninitializedThis for p/Guard",
    ),
    ("<init> ()V", "aload 0 | iconst_0 | putfield Case.own:I | aconst_null | athrow", "ok"),
    (
        "<init> ()V",
        "aload 0 | iconst_0 | putfield Case.g:I | aconst_null | athrow",
        "operand-type at 2: uninitializedThis for Case",
    ),
    (
        "<init> ()V",
        "aload 0 | getfield Case.own:I | aconst_null | athrow",
        "operand-type at 1: uninitializedThis for Case",
    ),
]


@pytest.mark.parametrize(("descriptor", "code", "expected"), STATIC)
def test_static_method(descriptor, code, expected):
    outcome = check_text(f"{OTHERS}\nclass Case | method static run {descriptor} | {code}")
    assert summary(outcome) == expected
    assert outcome.unproved == outcome.assumptions == []


@pytest.mark.parametrize(("head", "code", "expected"), INSTANCE)
def test_instance_method(head, code, expected):
    text = f"{OTHERS}\nclass Case extends p/Open | field own I | method {head} | {code}"
    assert summary(check_text(text)) == expected


def test_protected_members_are_open_to_their_package():
    code = "method run (Lp/Guard;)I | aload 1 | getfield p/Guard.g:I | ireturn"
    assert summary(check_text(f"{OTHERS}\nclass p/Case extends p/Open | {code}")) == "ok"
    for stranger in ("p/q/Case", "q/Case", "pCase"):
        outcome = check_text(f"{OTHERS}\nclass {stranger} extends p/Open | {code}")
        assert outcome.faults[0].rule == "protected-access"


@pytest.mark.parametrize(
    ("descriptor", "code", "found", "expected"),
    [
        (f"(L{OBJECT};)V", "aload 0 | invokeinterface I.f()V | return", OBJECT, "I"),
        ("(LA;)Ljava/lang/Runnable;", "aload 0 | areturn", "A", "java/lang/Runnable"),
        (f"([L{OBJECT};)V", "aload 0 | putstatic A.s:[LI; | return", f"{OBJECT}[]", "I[]"),
    ],
)
def test_unproved_use_is_located_and_passes(descriptor, code, found, expected):
    outcome = check_text(f"{OTHERS}\nclass Case | method static run {descriptor} | {code}")
    assert outcome.faults == []
    (note,) = outcome.unproved
    assert (note.class_index, note.method_index, note.pc) == (5, 0, 1)
    assert (note.found, note.expected) == (found, expected)


@pytest.mark.parametrize(
    ("descriptor", "code", "safe"),
    [
        ("(F)I", "iload 0 | ireturn", True),
        ("(LA;)I", "iload 0 | ireturn", True),
        ("()I", "lconst_0 | pop | ireturn", True),
        ("(I)LA;", "aload 0 | areturn", False),
        ("(LA;)LA;", "iinc 0 1 | aload 0 | areturn", False),
        ("(LA;)LA;", "aload 0 | istore 0 | aload 0 | areturn", False),
        ("(ILA;)LA;", "lconst_0 | lstore 0 | aload 1 | areturn", False),
        ("([B)J", "aload 0 | iconst_0 | laload | lreturn", False),
    ],
)
def test_memory_safety_confuses_only_primitives_and_only_when_asked(descriptor, code, safe):
    text = f"{OTHERS}\nclass Case | method static run {descriptor} | {code}"
    assert check_text(text).faults
    assert (not check_text(text, memory_safety=True).faults) == safe
