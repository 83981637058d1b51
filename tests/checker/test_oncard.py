"""On-card verification, by the letter of docs/formats.md."""

import pytest

from stackproof_checker import build_index, check
from support.asm import OBJECT, assemble, build
from support.checking import PLATFORM, summary

OTHERS = """
interface I | class A | class B extends A implements I | class C extends A implements I
class E extends java/lang/Throwable | class F extends java/lang/Throwable
"""
MARK = "| class-attribute ()V 01"
SUPER = f"aload 0 | invokespecial {OBJECT}.<init>()V"


def marked(method, mark=MARK):
    return list(assemble(f"class Case | method {method} {mark} {OTHERS}").values())


def outcome_of(method):
    return check(marked(method), PLATFORM, clears_locals=True)


def joined(first, second, result):
    """A method that stores two arguments in one local, and returns that."""
    return (
        f"static f ({first}{second}){result}"
        " | aload 0 | astore 2 | aload 1 | astore 2 | aload 2 | areturn"
    )


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("()I | iload 0 | ireturn", "ok"),
        ("()LA; | aload 0 | areturn", "ok"),
        (
            "()V | iconst_0 | istore 0 | fconst_0 | fstore 0 | return",
            "local-type at 3: float for int",
        ),
        ("(I)V | aconst_null | astore 0 | return", "local-type at 1: null for int"),
        ("()V | lconst_0 | lstore 0 | iload 1 | return", "local-type at 2: top for int"),
        ("()V | iinc 1 1 | lload 0 | return", "local-type at 3: int for long"),
        ("()V | new A | astore 0 | return", "local-type at 3: uninitialized(0) for null"),
        ("()V | iconst_0 | goto x | x: return", "stack-height at 1"),
        ("(I)V | iload 0 | ifeq x | iconst_0 | x: return", "stack-height at 5"),
        ("()V | iconst_0 | x: pop | goto x", "stack-height at 1"),
        (
            "()V | iconst_0 | x: pop | iconst_0 | lookupswitch 1:x default:y | y: return",
            "stack-height at 1",
        ),
        ("()V | sipush 1 | pop | bytes a7 ff fd", "branch-target at 0"),
        ("()V | return | pop", "stack-underflow at 1"),
        (
            "(LB;LA;)V | x: aload 0 | putstatic A.b:LB; | aload 1 | astore 0 | goto x",
            "operand-type at 1: A for B",
        ),
        ("()V | x: nop | y: return | h: athrow | catch x y h E | catch x y h F", "ok"),
        (
            "()LE; | x: aconst_null | y: areturn | h: areturn | catch x y h E | catch x y h F",
            "return-type at 2: java/lang/Throwable for E",
        ),
        ("()V | x: aconst_null | h: athrow | catch x h h any", "stack-height at 1"),
        ("()V | x: goto h | h: athrow | catch x h h any", "stack-height at 3"),
        ("()V | x: return | y: sipush 1 | athrow | catch x y 2 any", "branch-target at 1"),
        ("()V | x: sipush 1 | return | h: athrow | catch x 1 h any", "handler-range at 0"),
    ],
)
def test_static_method(method, expected):
    assert summary(outcome_of(f"static f {method}")) == expected


@pytest.mark.parametrize(
    ("first", "second", "join"),
    [
        ("LB;", "LC;", "A"),
        ("LB;", "LI;", "I"),
        ("LI;", "LC;", "I"),
        ("LA;", "LI;", OBJECT),
        ("[LB;", "[LC;", "A[]"),
        ("[[I", "[[J", f"{OBJECT}[]"),
        ("[[LB;", "[LB;", f"{OBJECT}[]"),
        ("[I", "LA;", OBJECT),
        ("LGone;", "LA;", OBJECT),
    ],
)
def test_join(first, second, join):
    assert (
        summary(outcome_of(joined(first, second, "[Z")))
        == f"return-type at 5: {join} for boolean[]"
    )


def test_only_the_settled_types_give_notes():
    loop = "x: aload 0 | putstatic A.i:LI; | aload 1 | astore 0 | goto x"
    (note,) = outcome_of(f"static f (LA;LE;)V | {loop}").unproved
    assert (note.pc, note.found, note.expected) == (1, OBJECT, "I")


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (f"iload 1 | ifeq x | nop | x: {SUPER} | return", "ok"),
        (f"iload 1 | ifeq x | {SUPER} | goto y | x: {SUPER} | y: return", "ok"),
        (f"iload 1 | ifeq x | {SUPER} | x: return", "frame-mismatch at 8"),
        (f"x: {SUPER} | goto x", "frame-mismatch at 4"),
        (f"{SUPER} | aconst_null | astore 0 | return", "local-type at 5"),
        (f"x: {SUPER} | y: return | h: athrow | catch x y h any", "frame-mismatch at 1"),
        (f"x: nop | y: {SUPER} | return | h: return | catch x y h any", "init-required at 6"),
        (f"{SUPER} | x: nop | y: return | h: return | catch x y h any", "ok"),
    ],
)
def test_constructor(code, expected):
    assert summary(outcome_of(f"<init> (I)V | {code}")) == expected


@pytest.mark.parametrize("distance", [*range(245, 262), 511, 512, 1000])
def test_a_target_is_found_in_any_window(distance):
    """The handler's range makes the pass stop between reading a window and reaching it."""
    start = f"iload 0 | ifeq x | a: nop | b: {'nop | ' * (distance - 6)}"
    method = f"static f (I)V | {start} {{}} | x: return | h: athrow | catch a b h any"
    assert summary(outcome_of(method.format("nop"))) == "ok"
    assert summary(outcome_of(method.format("iconst_0"))) == f"stack-height at {distance}"


def test_the_caller_must_clear_locals():
    classes = marked("static f ()V | return")
    assert summary(check(classes, PLATFORM)) == "uncleared-locals"
    indexed = check(classes, PLATFORM, index=build_index(classes, PLATFORM), clears_locals=True)
    assert summary(indexed) == "uncleared-locals"


def test_a_later_version_of_the_mark_is_refused():
    classes = marked("static f ()V | return", mark=MARK.replace("01", "02"))
    assert check(classes, PLATFORM, clears_locals=True).faults[0].rule == "frame-malformed"


@pytest.mark.parametrize("branches", [1, 500])
def test_a_method_takes_four_bytes_for_each_slot_and_at_most_64_more(branches):
    call = f"{'iconst_0 | ' * 100} invokestatic A.f({'I' * 100})V"
    loops = " | ".join(f"x{n}: iconst_0 | ifeq x{n}" for n in range(branches))
    code = f"{call} | {loops} | y: return | {'catch x0 y h any | ' * branches} h: athrow"
    classes = build(
        f"class Case | method static f ()V stack 100 locals 200 | {code} {MARK} {OTHERS}"
    )

    def work_bytes():
        data = [cf.to_bytes() for cf in classes.values()]
        outcome = check(data, PLATFORM, clears_locals=True)
        assert outcome.faults == []
        return outcome.work_bytes

    with_mark = work_bytes()
    # With the same constants, an unmarked method that only returns takes 4 bytes a slot, and 12.
    method = classes["Case"].methods[0]
    plain = method.code()
    plain.bytecode, plain.handlers = b"\xb1", []
    method.set_code(plain)
    classes["Case"].attributes.clear()
    assert 0 < with_mark - work_bytes() <= 64 - 12
