"""Rewritten code, before and after."""

import struct

import pytest

from stackproof.errors import Rejected
from support import jvm
from support.asm import assemble
from support.cases import write_classes
from support.suites import Suite, frames

PRINT = "getstatic java/lang/System.out:Ljava/io/PrintStream; | swap | "
PRINT += "invokevirtual java/io/PrintStream.println(I)V"

FINALLY = """
    from: line 1 | iinc 0 1 | to: jsr sub | return
    handler: line 2 | astore 1 | jsr sub | aload 1 | athrow
    sub: line 3 | astore 2 | inside: iinc 0 2 | ret 2
    end: catch from to handler any | var x I 0 inside end
"""


def suite(code, head="static run (I)V"):
    return Suite(assemble(f"class Case | method {head} | {code}"))


def table(certified, name, row):
    attribute = next(a for a in certified.method("run").code().attributes if a.name == name)
    return list(struct.iter_unpack(row, attribute.body[2:]))


def handlers(certified):
    return [(h.start, h.end, h.target) for h in certified.method("run").code().handlers]


def test_a_subroutine_is_copied_to_each_call_with_its_debug_tables():
    after = suite(FINALLY).certified()
    assert after.listing() == [
        *["0 iinc 0 1", "3 aconst_null", "4 astore 2", "5 iinc 0 2", "8 return"],
        *["9 astore 1", "10 aconst_null", "11 astore 2", "12 iinc 0 2", "15 aload 1", "16 athrow"],
    ]
    assert handlers(after) == [(0, 3, 9)]
    lines = table(after, "LineNumberTable", ">HH")
    assert lines == [(0, 1), (4, 3), (8, 1), (9, 2), (11, 3), (15, 2)]
    assert [row[:2] for row in table(after, "LocalVariableTable", ">5H")] == [(5, 3), (12, 3)]


def test_dead_code_goes_with_its_handlers_and_ranges():
    before = suite("""
        goto live
        dead: line 7 | iconst_0 | pop | to: goto dead
        handler: athrow
        live: line 9 | return
        catch dead to handler any | var x I 0 dead to
    """)
    assert [(f.rule, f.pc) for f in before.certify()["Case"].findings] == [("dead-code", 3)]
    after = before.certified()
    assert after.listing() == ["0 goto 3", "3 return"]
    assert (handlers(after), table(after, "LocalVariableTable", ">5H")) == ([], [])
    assert table(after, "LineNumberTable", ">HH") == [(3, 9)]


def test_an_attribute_with_unknown_offsets_is_dropped_only_if_the_code_moves():
    mark = "attribute RuntimeVisibleTypeAnnotations 0000"
    moved = suite(f"{FINALLY} | {mark}").certify()["Case"]
    assert [(f.severity, f.rule) for f in moved.findings] == [("warning", "attribute-dropped")]
    kept = suite(f"iload 0 | ifeq end | end: return | {mark}").certified().method("run").code()
    assert [a.name for a in kept.attributes] == ["StackMap", "RuntimeVisibleTypeAnnotations"]


def test_a_handler_that_covered_only_a_ret_is_removed():
    code = "jsr sub | return | sub: astore 1 | from: ret 1 | to: athrow | catch from to to any"
    after = suite(code).certified()
    assert (after.listing(), handlers(after)) == (["0 aconst_null", "1 astore 1", "2 return"], [])


def test_callers_stay_apart_when_merging_them_would_lose_a_type():
    after = suite("""
        iload 0 | ifeq floats
        iconst_1 | newarray I | astore 1 | jsr sub | return
        floats: iconst_1 | newarray F | astore 1 | jsr sub | return
        sub: astore 2 | aload 1 | arraylength | pop | return
    """).certified()
    assert sum(line.endswith("arraylength") for line in after.listing()) == 2
    assert after.check().faults == []


def test_finally_blocks_in_a_row_do_not_multiply():
    blocks = [
        f"iload 0 | ifeq b{n} | jsr s{n} | goto e{n} | b{n}: jsr s{n} | goto e{n} | "
        f"s{n}: astore {n + 1} | iload 0 | ifne e{n} | ret {n + 1} | e{n}: nop"
        for n in range(60)
    ]
    solved = suite(" | ".join([*blocks, "return"]), "static run (I)V locals 61").solve()
    assert len(solved.code.bytecode) < 60 * 40


@pytest.mark.parametrize(
    ("body", "rule", "pc"),
    [
        ("astore 1 | aload 1 | pop | ret 1", "local-type", 5),
        ("dup | astore 1 | monitorenter | ret 1", "operand-type", 6),
        ("astore 1 | iconst_0 | istore 1 | ret 1", "subroutine", 7),
        ("astore 2 | lconst_0 | lstore 1 | ret 2", "subroutine", 7),
        ("astore 1 | fload 0 | pop | ret 1", "local-type", 5),
        ("pop | pop | return", "stack-underflow", 5),
        ("jsr sub", "stack-overflow", 4),
    ],
)
def test_a_fault_in_a_subroutine_is_placed_in_the_input(body, rule, pc):
    with pytest.raises(Rejected) as refusal:
        suite(f"jsr sub | return | sub: {body}").solve()
    assert (refusal.value.rule, refusal.value.pc) == (rule, pc)


CONSTRUCTORS = {
    "overwritten": """
        iload 1 | ifeq fine | iconst_0 | istore 0 | goto fail
        fail: aconst_null | athrow
        fine: aload 0 | invokespecial java/lang/Object.<init>()V | return""",
    "merged": """
        iload 1 | ifeq fail | aload 0 | invokespecial java/lang/Object.<init>()V
        iload 1 | iflt fail | return
        fail: aconst_null | athrow""",
    "shared handler": """
        a: iload 1 | pop | aload 0 | b: invokespecial java/lang/Object.<init>()V
        c: iload 1 | pop | d: return
        handler: athrow | catch a b handler any | catch c d handler any""",
}


def test_constructors_whose_frames_would_lose_this_are_rewritten(cases, tmp_path):
    text = [f"class C{n} | method <init> (I)V | {c}" for n, c in enumerate(CONSTRUCTORS.values())]
    before = Suite(assemble("\n".join(text)))
    assert set(jvm.judge(cases, write_classes(tmp_path / "old", before.classes)).values()) == {"ok"}
    assert before.certified().check().faults == []
    raised = {n: jvm.with_version(d, 51) for n, d in before.certified("table").classes.items()}
    assert set(jvm.judge(cases, write_classes(tmp_path / "new", raised)).values()) == {"ok"}


def test_a_handler_over_super_is_refused_with_a_remedy():
    code = "a: aload 0 | invokespecial java/lang/Object.<init>()V | b: return | h: athrow"
    with pytest.raises(Rejected, match="covers the call to super") as refusal:
        suite(f"{code} | catch a b h any", "<init> ()V").solve("<init>")
    assert refusal.value.remedy


def test_a_dead_uninitialised_local_is_cleared_before_a_backward_branch():
    code = "loop: new Case | astore 1 | iload 0 | ifne loop | return"
    assert frames(suite(code).solve()) == {0: ["int", "top"], 5: ["int", "top", "int"]}


def test_far_branches_of_every_kind_keep_their_meaning(tmp_path):
    filler = " | ".join(["iinc 3 1"] * 4000)
    tests = [("iconst_1", op) for op in ("ifeq", "ifne", "iflt", "ifge", "ifgt", "ifle")]
    tests += [
        ("iconst_1 | iconst_2", f"if_icmp{op}") for op in ("eq", "ne", "lt", "ge", "gt", "le")
    ]
    tests += [("aconst_null | dup", "if_acmpeq"), ("aconst_null | dup", "if_acmpne")]
    tests += [("aconst_null", "ifnull"), ("aconst_null", "ifnonnull")]
    near = [
        f"{push} | {op} far{n} | bipush {n} | {PRINT} | back{n}: nop"
        for n, (push, op) in enumerate(tests)
    ]
    far = [f"far{n}: iconst_0 | ifeq back{n} | return" for n in range(len(tests))]
    code = [
        "iconst_0 | istore 3",
        *near,
        "jsr sub | jsr sub | jsr sub",
        f"iload 3 | {PRINT} | return",
    ]
    code += [*far, f"sub: astore 2 | {filler} | ret 2"]
    before = suite("\n".join(code), "static main ([Ljava/lang/String;)V")
    after = before.certified("table")
    assert len(after.method("main").code().bytecode) > 36000
    raised = {"Case": jvm.with_version(after.classes["Case"], 51)}
    folders = [
        write_classes(tmp_path / "old", before.classes),
        write_classes(tmp_path / "new", raised),
    ]
    old, new = jvm.run_each("Case", folders)
    assert old.endswith("12000\n")
    assert new == old
