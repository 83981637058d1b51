"""`oncard` keeps what code does, and a device's inference then proves what a map would."""

import os

import pytest

import stackproof
import stackproof_checker
from stackproof.classfile.body import disassemble
from stackproof.classfile.maps import is_oncard, oncard_mark
from support import jvm
from support.asm import assemble
from support.cases import expected_output, listed, read_classes, write_classes
from support.suites import Suite
from support.tangles import LIBRARY, tangle

TANGLES = int(os.environ.get("STACKPROOF_TANGLES", "60"))
SAFE = listed("infer", "accept", "needs-cast", "unproved-interface")


def on_card(suite, **options):
    """The converted suite and the checker's outcome. A second conversion must change nothing."""
    converted = suite.certified("oncard", **options)
    assert converted.certified("oncard", **options).classes == converted.classes
    classes, table = list(converted.classes.values()), converted.library.table()
    outcome = stackproof_checker.check(classes, table, clears_locals=True)
    assert outcome.faults == []
    return converted, outcome


def test_every_safe_case_keeps_its_trace_and_its_proof(cases, jdk, tmp_path):
    for case in SAFE:
        converted, outcome = on_card(Suite(read_classes(cases / "infer" / case.name), jdk))
        assert bool(outcome.unproved) == (case.verdict == "unproved-interface"), case
        write_classes(tmp_path / case.name, converted.classes)
    printed = jvm.run_each("Case", [tmp_path / case.name for case in SAFE])
    assert printed == [expected_output(cases, case) for case in SAFE]


def test_with_the_mark_only_the_read_of_an_unset_local_passes_of_the_unsafe_cases(cases):
    accepted = []
    for case in listed("infer", "reject"):
        suite = Suite(read_classes(cases / "infer" / case.name))
        for cf in suite.parsed.values():
            cf.attributes.append(oncard_mark("()V"))
        classes = [cf.to_bytes() for cf in suite.parsed.values()]
        if not stackproof_checker.check(classes, suite.library.table(), clears_locals=True).faults:
            accepted.append(case.name)
    assert accepted == ["local-unset", "local-unset-in-handler"]


def test_random_methods_are_proved_wherever_a_map_proves_them(jdk):
    library = assemble(LIBRARY)
    hierarchy = Suite(library, jdk).hierarchy
    proved = 0
    # The last seeds have a range that ends with a store, and an array that becomes an Object.
    for seed in [*range(TANGLES), 66, 248]:
        suite = Suite(library | assemble(tangle(seed, hierarchy, seed % 2) or "class Case"), jdk)
        if suite.certify("compact")["Case"].data is not None:
            outcome = on_card(suite)[1]
            if not suite.certified("compact").check().unproved:
                assert outcome.unproved == [], seed
                proved += 1
    assert proved > TANGLES // 4


SAY = "invokestatic Case.say(Ljava/lang/Object;)V"
NEW = "invokespecial A.<init>()V"
SUPER = "invokespecial java/lang/Object.<init>()V"
HELPERS = f"""
interface I | method abstract name ()Ljava/lang/String;
class A implements I
  method name ()Ljava/lang/String; | ldc "A" | areturn
  method toString ()Ljava/lang/String; | ldc "an A" | areturn
  method static <clinit> ()V | ldc "A is initialised" | {SAY} | return
class B implements I
  method name ()Ljava/lang/String; | ldc "B" | areturn
class E extends java/lang/Error implements I
  method name ()Ljava/lang/String; | ldc "E" | areturn
class F extends java/lang/Exception implements I
  method name ()Ljava/lang/String; | ldc "F" | areturn
class Case
  method toString ()Ljava/lang/String; | ldc "a Case" | areturn
  method static say (Ljava/lang/Object;)V
    getstatic java/lang/System.out:Ljava/io/PrintStream; | aload 0
    invokevirtual java/io/PrintStream.println(Ljava/lang/Object;)V | return
  method static main ([Ljava/lang/String;)V
    iconst_0 | invokestatic Case.run(I)V | iconst_1 | invokestatic Case.run(I)V | return
  method static run (I)V
"""
NAME = f"invokeinterface I.name()Ljava/lang/String; | {SAY}"
MAKE_A, MAKE_B = (f"new {n} | dup | invokespecial {n}.<init>()V" for n in "AB")
MAKE_CASE = "new Case | iload 0 | invokespecial Case.<init>(I)V | return | method <init> (I)V"

SHAPES = {
    "a class is initialised where its new was": f"""
        new A | dup | iload 0 | ifeq made | ldc "argument" | {SAY} | made: {NEW}
        {SAY} | return""",
    "an uninitialised object is shuffled among others": f"""
        lconst_1 | new A | ldc "text" | swap | dup_x1 | iload 0 | ifeq made | nop | made: {NEW}
        {SAY} | {SAY} | pop2 | return""",
    "one uninitialised object lies among the copies of another": f"""
        new A | dup | astore 1 | new B | aload 1 | {NEW} | dup | invokespecial B.<init>()V
        {NAME} | {SAY} | aload 1 | {SAY} | iload 0 | ifeq end | nop | end: return""",
    "uninitialised objects are compared": f"""
        new A | astore 1 | aload 1 | ifnull wrong | aload 1 | aload 1 | if_acmpne wrong
        aload 1 | ldc "text" | if_acmpeq wrong | ldc "right" | {SAY} | wrong: return""",
    "an argument meets another class": f"""
        iload 0 | {MAKE_A} | invokestatic Case.pick(ILA;)V | return | method static pick (ILA;)V
        aload 1 | invokevirtual A.name()Ljava/lang/String; | {SAY} | iload 0 | ifeq use
        {MAKE_B} | astore 1 | use: aload 1 | {NAME} | return""",
    "a handler for two classes uses their interface": f"""
        a: iload 0 | ifeq f | new E | dup | invokespecial E.<init>()V | athrow
        f: new F | dup | invokespecial F.<init>()V | athrow
        h: {NAME} | return | catch a h h E | catch a h h F""",
    "code after super() lies before it": f"""
        {MAKE_CASE} | goto first | a: aload 2 | {SAY} | iload 1 | ifeq b | aconst_null | athrow
        b: return | first: aload 0 | astore 2 | aconst_null | astore 0 | aload 2 | {SUPER} | goto a
        h: pop | ldc "caught" | {SAY} | return | catch a first h any""",
    "this waits on the stack": f"""
        {MAKE_CASE} | aload 0 | dup | iload 1 | ifeq call | nop | call: {SUPER} | {SAY} | return""",
}


def test_odd_shapes_behave_as_before(jdk, tmp_path):
    for number, code in enumerate(SHAPES.values()):
        suite = Suite(assemble(HELPERS + code), jdk)
        converted, outcome = on_card(suite)
        assert outcome.unproved == []
        write_classes(tmp_path / f"before-{number}", suite.classes)
        write_classes(tmp_path / f"after-{number}", converted.classes)
    numbers = range(len(SHAPES))
    # The old verifier refuses some of this safe code, so the original runs unverified.
    before = jvm.run_each("Case", [tmp_path / f"before-{n}" for n in numbers], verify=False)
    after = jvm.run_each("Case", [tmp_path / f"after-{n}" for n in numbers])
    assert all(text and "refused" not in text for text in before)
    assert dict(zip(SHAPES, after, strict=True)) == dict(zip(SHAPES, before, strict=True))


JOINS = f"{MAKE_A} | astore 1 | iload 0 | ifeq use | {MAKE_B} | astore 1 | use: aload 1 | {NAME}"


def test_a_local_is_declared_where_the_join_would_lose_its_interface():
    converted, outcome = on_card(Suite(assemble(f"{HELPERS}{JOINS} | return")))
    assert converted.listing()[:3] == ["0 aconst_null", "1 checkcast I", "4 astore 1"]
    assert outcome.unproved == []


def test_without_casts_nothing_is_declared():
    converted, outcome = on_card(Suite(assemble(f"{HELPERS}{JOINS} | return")), casts=False)
    assert not any("checkcast" in line for line in converted.listing())
    assert len(outcome.unproved) == 1


def test_code_that_keeps_the_rules_gains_only_the_mark():
    text = "class Case | method static run (I)V | a: iinc 0 -1 | iload 0 | ifne a | return"
    suite = Suite(assemble(text + " | class Straight"))
    converted = on_card(suite)[0]
    assert converted.classes["Straight"] == suite.classes["Straight"]
    assert len(converted.classes["Case"]) == len(suite.classes["Case"]) + 7
    assert [is_oncard(each) for each in converted.parsed["Case"].attributes] == [True]


def test_a_value_that_is_only_returned_does_not_wait():
    code = "iload 0 | ifeq no | iconst_1 | goto end | no: iconst_0 | end: ireturn"
    converted = on_card(Suite(assemble(f"class Case | method static run (I)I | {code}")))[0]
    assert converted.listing()[2:] == ["4 iconst_1", "5 ireturn", "6 iconst_0", "7 ireturn"]


def test_variables_follow_their_locals_and_locals_of_one_type_are_shared():
    code = """
        iconst_0 | istore 1 | a: iload 1 | ifeq b | nop
        b: ldc "x" | astore 1 | c: aload 1 | pop | d: iconst_1 | istore 2 | e: iload 2 | pop
        f: return | var count I 1 a b | var text Ljava/lang/String; 1 c d | var more I 2 e f"""
    method = on_card(Suite(assemble(f"class Case | method static run ()V | {code}")))[0].method(
        "run"
    )
    body = disassemble(method.code(), method.pool)
    assert {row.name: row.local for row in body.variables} == {"count": 0, "text": 1, "more": 0}
    assert body.max_locals == 2


def test_a_lock_on_an_object_that_would_have_to_wait_is_refused():
    code = "new Case | dup | astore 1 | monitorenter | iload 0 | ifeq end | nop | end: return"
    result = Suite(assemble(f"class Case | method static run (I)V | {code}")).certify("oncard")
    assert [(each.rule, each.pc) for each in result["Case"].findings] == [("limit", 5)]


@pytest.mark.parametrize("pack", [False, True])
def test_the_commands_say_that_the_vm_must_clear_locals(tmp_path, pack):
    source = write_classes(tmp_path / "in", assemble(f"{HELPERS}{JOINS} | return"))
    made = stackproof.preverify(source, tmp_path / "out", format="oncard", pack=pack)
    for result in (made, stackproof.check(tmp_path / "out")):
        assert (result.verdict, result.interfaces, result.loads) == ("accepted", "proved", "no")
        assert [f.severity for f in result.findings if f.rule == "clears-locals"] == ["note"]
    assert stackproof.preverify(tmp_path / "out", tmp_path / "back").loads == "yes"
