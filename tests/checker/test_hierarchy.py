"""The suite's hierarchy, the platform table, and classes that are absent."""

import pytest

from stackproof_checker import build_platform
from support.asm import OBJECT, assemble
from support.checking import check_classes, check_text, summary

CONVERT = "class Case | method static run ({}){} | aload 0 | areturn"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("class A extends A", "cyclic-hierarchy"),
        ("class A extends B | class B extends C | class C extends A", "cyclic-hierarchy"),
        ("interface I extends J | interface J extends I", "cyclic-hierarchy"),
        ("class S extends A | class A extends B | class B extends A", "cyclic-hierarchy"),
        ("class java/lang/String", "platform-class"),
        ("class java/io/Serializable", "platform-class"),
        ("interface java/lang/Cloneable | method abstract f ()V", "platform-class"),
        ("interface java/io/Serializable", "ok"),
        ("class A extends java/lang/Runnable", "super-kind"),
        ("class A implements java/lang/Throwable", "super-kind"),
        ("class A extends java/lang/String", "final-class"),
        ("class A extends [I", "class-structure"),
        ("class A | method notify ()V | return", "final-method"),
        ("class A | method static final f ()V | return | class B extends A | {f}", "ok"),
        ("class A | method notify (I)V | return", "ok"),
        ("class A | method private notify ()V | return", "ok"),
        ("class A | method private final f ()V | return | class B extends A | {f}", "ok"),
        ("class p/A | method -public final f ()V | return | class B extends p/A | {f}", "ok"),
        ("class A | method -public final f ()V | return | class B extends A | {f}", "final-method"),
        (
            (
                "class A | method final f ()V | return | class M extends A"
                " | method private final f ()V | return | class B extends M | {f}"
            ),
            "final-method",
        ),
    ],
)
def test_hierarchy(text, expected):
    assert summary(check_text(text.format(f="method f ()V | return"))) == expected


def test_the_second_of_two_classes_with_one_name_is_the_fault():
    classes = assemble("class A | class B")
    (fault,) = check_classes([classes["A"], classes["B"], classes["A"]]).faults
    assert (fault.rule, fault.class_index) == ("duplicate-class", 2)


def test_a_ladder_of_interface_diamonds_is_searched_once():
    rungs = [f"interface {side}{n} extends L{n + 1} R{n + 1}" for n in range(60) for side in "LR"]
    top = ["interface L60", "interface R60", "interface Other"]
    outcome = check_text("\n".join([*rungs, *top, CONVERT.format("LL0;", "LOther;")]))
    assert (len(outcome.faults), len(outcome.unproved)) == (0, 1)


@pytest.mark.parametrize(
    ("others", "source", "target", "assumed"),
    [
        ("", "LGone;", "Ljava/lang/Throwable;", [("Gone", "java/lang/Throwable")]),
        ("", "[LGone;", "[LLost;", [("Gone", "Lost")]),
        ("class A", "LA;", "LGone;", [("A", "Gone")]),
        ("class A extends Gone | class B", "LA;", "LB;", [("A", "B")]),
        ("class A implements Gone | interface I", "LA;", "LI;", [("A", "I")]),
        ("class A extends Gone", "LA;", "LGone;", []),
        ("class A implements Gone", "LA;", "LGone;", []),
        ("", "LGone;", f"L{OBJECT};", []),
    ],
)
def test_open_questions_become_assumptions(others, source, target, assumed):
    outcome = check_text(f"{others}\n{CONVERT.format(source, target)}")
    assert outcome.faults == outcome.unproved == []
    assert [(note.found, note.expected) for note in outcome.assumptions] == assumed


@pytest.mark.parametrize(
    ("others", "source", "target"),
    [
        ("", "LGone;", "Ljava/lang/String;"),
        ("", "[I", "LGone;"),
        ("", "LGone;", "[I"),
        ("class A implements Gone | class B", "LA;", "LB;"),
    ],
)
def test_what_no_class_could_make_true_is_not_assumed(others, source, target):
    (fault,) = check_text(f"{others}\n{CONVERT.format(source, target)}").faults
    assert fault.rule == "return-type"


def test_a_member_that_may_be_protected_makes_the_result_conditional():
    text = "class A extends Gone | method run (LGone;)I | aload 1 | getfield Gone.f:I | ireturn"
    (note,) = check_text(text).assumptions
    assert (note.found, note.expected, note.member, note.pc) == ("A", "Gone", "f", 1)


@pytest.mark.parametrize(
    ("interfaces", "expected"),
    [
        ("interface p/I | field static f I", "ok"),
        ("interface p/I extends p/J | interface p/J | field static f I", "ok"),
        ("interface p/I | field static f J", "protected-access at 1: p/B for C"),
    ],
)
def test_a_field_of_an_interface_hides_a_protected_one(interfaces, expected):
    text = f"class p/A | field protected f I | class p/B extends p/A implements p/I | {interfaces}"
    user = "class C extends p/B | method static g (Lp/B;)I | aload 0 | getfield p/B.f:I | ireturn"
    assert summary(check_text(f"{text} | {user}")) == expected


@pytest.mark.parametrize(
    ("version", "owner", "expected"),
    [
        (52, "Near", "ok"),
        (46, "Near", "special-target at 1"),
        (52, "Far", "special-target at 1"),
        (52, "java/lang/Runnable", "special-target at 1"),
    ],
)
def test_invokespecial_names_only_a_direct_superinterface(version, owner, expected):
    text = "interface Far | interface Near extends Far | class A implements Near"
    code = f"method f ()V | aload 0 | invokespecial {owner}.m()V | return"
    assert summary(check_text(f"{text} | {code}", version)) == expected


def test_nothing_is_guessed_about_an_absent_object_class():
    text = f"class A | method f (LB;)V | aload 1 | invokevirtual {OBJECT}.finalize()V | return"
    outcome = check_classes(assemble(text).values(), build_platform([]))
    assert [(note.found, note.expected) for note in outcome.assumptions] == [("A", OBJECT)]
