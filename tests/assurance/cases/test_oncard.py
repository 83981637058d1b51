"""Methods with the oncard mark, each of which breaks one of its rules or keeps them narrowly."""

import pytest

from tests.assurance.cases.suite import classes_of, index_of, verdict

OBJECT = "Ljava/lang/Object;"
OTHERS = """
interface Face
class Base implements Face
class Left extends Base
class Right extends Base
class Fault extends java/lang/Throwable
class Error extends java/lang/Throwable
"""
SUPER = "aload 0 | invokespecial java/lang/Object.<init>()V"
FLOW = "iconst_0 | ifeq"


def marked(head, code):
    return classes_of(f"{OTHERS}class Case\nmethod {head}\n{code}\nclass-attribute ()V 01")


@pytest.mark.parametrize(
    ("descriptor", "code", "expected"),
    [
        ("()I", "iload 3 | ireturn", "proved"),
        ("()V", "iload 3 | pop | aload 3 | athrow", "local-type at 2"),
        ("()V", "iconst_0 | istore 3 | aconst_null | astore 3 | return", "local-type at 3"),
        ("()V", "aconst_null | astore 3 | iconst_0 | istore 3 | return", "local-type at 3"),
        ("()V", "aload 3 | pop | lload 2 | return", "local-type at 2"),
        ("()V", "lload 2 | pop2 | aload 3 | athrow", "local-type at 2"),
        ("()V", "new Base | astore 0 | return", "local-type at 3"),
        ("()V", f"iconst_0 | {FLOW} a | return | a: return", "stack-height at 2"),
        ("()V", f"{FLOW} a | iconst_0 | a: return", "stack-height at 5"),
        (
            "()V",
            f"{FLOW} a | iconst_0 | pop | {'nop | ' * 300}iconst_0 | a: return",
            "stack-height at 307",
        ),
        (
            "()V",
            "iconst_0 | tableswitch 0:a default:b | b: iconst_0 | a: return",
            "stack-height at 21",
        ),
        (
            "()V",
            "iconst_0 | lookupswitch 5:b default:a | b: iconst_0 | a: return",
            "stack-height at 21",
        ),
        ("()V", "bytes c4 84 0000 a701 | bytes c4 15 0000 | pop | return", "proved"),
        ("()V", "bytes a7 0004 | bipush 177 | return", "branch-target at 3"),
        ("()V", "a: nop | b: athrow | catch a b b any", "stack-height at 1"),
        ("()V", "a: goto b | b: athrow | catch a b b any", "stack-height at 3"),
        ("()V", "a: return | b: return | catch a b 9 any", "branch-target at 0"),
        ("(LLeft;)LLeft;", "a: aload 0 | areturn | new Right | pop | goto a", "proved"),
    ],
)
def test_static_method(descriptor, code, expected):
    assert verdict(marked(f"static m {descriptor}", code), clears_locals=True) == expected


@pytest.mark.parametrize(
    ("first", "second", "result", "expected"),
    [
        ("LLeft;", "LRight;", "LBase;", "proved"),
        ("LLeft;", "LRight;", "LLeft;", "return-type at 5"),
        ("LLeft;", "LBase;", "LLeft;", "return-type at 5"),
        ("LLeft;", "LFace;", "LFace;", "proved"),
        ("LLeft;", "LGone;", "LBase;", "return-type at 5"),
        ("LGone;", "LLeft;", OBJECT, "proved"),
        ("[LLeft;", "[LRight;", "[LBase;", "proved"),
        ("[LLeft;", "[[I", f"[{OBJECT}", "proved"),
        ("[LLeft;", "[I", f"[{OBJECT}", "return-type at 5"),
        ("[I", "[LLeft;", f"[{OBJECT}", "return-type at 5"),
        ("[I", "[J", OBJECT, "proved"),
        ("[I", OBJECT, "[I", "return-type at 5"),
        (OBJECT, "LLeft;", "LFace;", "unproved"),
    ],
)
def test_a_later_store_widens_the_local_for_an_earlier_load(first, second, result, expected):
    code = f"a: {FLOW} b | aload 0 | areturn | b: aload 1 | astore 0 | goto a"
    assert (
        verdict(marked(f"static m ({first}{second}){result}", code), clears_locals=True) == expected
    )


def test_a_handler_has_the_join_of_what_it_catches():
    def catching(result):
        code = "a: aconst_null | athrow | b: areturn | catch a b b Fault | catch a b b Error"
        return verdict(marked(f"static m (){result}", code), clears_locals=True)

    assert catching("Ljava/lang/Throwable;") == "proved"
    assert catching("LFault;") == catching("LError;") == "return-type at 2"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (f"{FLOW} a | nop | a: {SUPER} | {FLOW} b | b: return", "proved"),
        (f"{FLOW} a | {SUPER} | a: return", "frame-mismatch at 8"),
        (f"a: {SUPER} | goto a", "frame-mismatch at 4"),
        (f"goto a | return | a: {SUPER} | return", "init-required at 3"),
        (f"{SUPER} | aconst_null | astore 0 | return", "local-type at 5"),
        (f"a: {SUPER} | b: return | c: athrow | catch a b c any", "frame-mismatch at 1"),
        (f"{SUPER} | a: return | b: athrow | catch a b b any", "proved"),
        (f"goto a | h: athrow | a: nop | b: {SUPER} | return | catch a b h any", "proved"),
    ],
)
def test_constructor(code, expected):
    assert verdict(marked("<init> ()V", code), clears_locals=True) == expected


def test_the_mark_needs_a_vm_that_clears_locals():
    classes = marked("static m ()V", "return")
    assert verdict(classes) == verdict(classes, index_of(classes)) == "uncleared-locals"
