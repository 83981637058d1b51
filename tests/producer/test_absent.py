"""Absent classes: assumptions where the uses decide, an error where they do not."""

import pytest

import stackproof
from support.asm import assemble
from support.cases import write_classes
from support.suites import Suite, frames


def joining(*uses, name="Case", a="LA;", b="LB;"):
    """A class that joins two parameters in local 3, and applies each use to it."""
    code = " | ".join(f"aload 3 | {use}" for use in uses)
    return (
        f"class {name} | method static run (I{a}{b})V | aload 1 | astore 3 | iload 0 | ifeq join | "
        f"aload 2 | astore 3 | join: {code} | return"
    )


def calls(name):
    return f"invokevirtual {name}.m()V"


def joined(text):
    return list(frames(Suite(assemble(text)).solve()).values())[-1][3]


def preverified(folder, text, **options):
    source = write_classes(folder / "in", assemble(text))
    return stackproof.preverify(source, folder / "out", **options)


def pairs(result):
    return {(each.subtype, each.supertype) for each in result.assumptions}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (joining("pop"), "java/lang/Object"),
        (joining(calls("T")), "T"),
        (joining(calls("A")), "A"),
        (joining("athrow | next: nop"), "java/lang/Throwable"),
        (joining(calls("P"), calls("Q")) + " | class P | class Q extends P", "Q"),
        (joining(f"iconst_0 | aaload | {calls('T')}", a="[LA;", b="[LB;"), "T[]"),
        (joining("arraylength | pop", a="[LA;", b="[LB;"), "java/lang/Object[]"),
        (joining(calls("S"), calls("T")) + " | class A extends M | class B extends M", "M"),
        (joining(calls("P"), calls("Q"), f"pop | aconst_null | checkcast Q | {calls('P')}"), "Q"),
    ],
)
def test_the_uses_say_what_the_frame_must_be(text, expected):
    assert joined(text) == expected


def test_assumptions_are_listed_and_later_settled_or_contradicted(tmp_path):
    result = preverified(tmp_path, joining(calls("T")))
    assert (result.verdict, pairs(result)) == ("conditional", {("A", "T"), ("B", "T")})
    assert pairs(stackproof.check(tmp_path / "out")) == pairs(result)
    base = "class T | method native m ()V | class A extends T"
    good = write_classes(tmp_path / "good", assemble(f"{base} | class B extends T"))
    bad = write_classes(tmp_path / "bad", assemble(f"{base} | class B"))
    assert stackproof.check(tmp_path / "out", classpath=good).verdict == "accepted"
    assert stackproof.check(tmp_path / "out", classpath=bad).verdict == "rejected"


def test_a_join_that_nothing_demands_assumes_nothing(tmp_path):
    result = preverified(tmp_path, joining("pop"))
    assert (result.verdict, result.assumptions) == ("accepted", [])


def test_every_needed_class_is_named_in_one_run_with_its_user(tmp_path):
    first = joining(calls("P"), calls("Q"), name="First")
    second = joining(calls("R"), calls("S"), name="Second", a="LC;", b="LD;")
    result = preverified(tmp_path, f"{first} | {second} | class P | class Q | class R | class S")
    assert result.verdict == "rejected"
    needs = {f.class_name: f.message for f in result.findings if f.rule == "absent-class"}
    assert needs["First"].endswith("without A, B")
    assert needs["Second"].endswith("without C, D")
    assert not (tmp_path / "out").exists()


def test_a_receiver_stays_this_class_while_a_member_might_be_protected():
    text = joining("invokevirtual Missing.m()V", a="LCase;", b="LSub;")
    text = text.replace("class Case", "class Case extends Missing") + " | class Sub extends Case"
    pruned = Suite(assemble(text)).solve().pruned
    demands = {str(use.demand) for block in pruned.analysis.blocks for use in block.uses}
    assert demands == {"Missing", "Case"}


def test_nothing_is_assumed_to_extend_a_final_class():
    result = Suite(assemble(joining(calls("java/lang/String")))).certify()["Case"]
    assert [(f.rule, f.expected, f.found) for f in result.findings] == [
        ("operand-type", "java/lang/String", "A | B")
    ]
