"""What the producer repairs, and how it words what it cannot."""

from functools import reduce

import pytest

import stackproof
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.info import ACC_ABSTRACT, ACC_SYNCHRONIZED
from stackproof.classfile.model import ClassFile
from support import jvm
from support.asm import assemble, build
from support.cases import write_classes
from support.suites import Suite

RUN = "class Case | method static run (I)V | "


def only_error(code, run=stackproof.preverify):
    findings = run(assemble(RUN + code)["Case"]).findings
    (error,) = [each for each in findings if each.severity == "error"]
    return error


def repaired(data):
    """The class after preverify, which must say what it did, and then find nothing to do."""
    result = stackproof.preverify(data)
    assert [each.rule for each in result.findings] == ["repaired"]
    again = stackproof.preverify(result.data)
    assert (again.findings, again.data) == ([], result.data)
    return ClassFile(result.data)


@pytest.mark.parametrize(("switch", "opcode"), [("tableswitch", 0xAA), ("lookupswitch", 0xAB)])
def test_the_padding_of_a_switch_is_cleared(switch, opcode):
    clean = assemble(f"{RUN} iload 0 | {switch} 1:end default:end | end: return")["Case"]
    dirty = clean.replace(bytes([0x1A, opcode, 0, 0]), bytes([0x1A, opcode, 0x12, 0x34]))
    assert repaired(dirty).data == stackproof.preverify(clean).data


def test_flags_that_phones_refuse_and_that_mean_nothing_are_mended():
    assert repaired(assemble("interface -abstract I")["I"]).flags & ACC_ABSTRACT
    data = assemble("class abstract A | method abstract synchronized run ()V")["A"]
    assert not repaired(data).methods[0].flags & ACC_SYNCHRONIZED


@pytest.mark.parametrize(("bodies", "left"), [(["0000", "0000"], 1), (["0001"], 0)])
def test_a_repeated_or_malformed_list_of_exceptions_goes(bodies, left):
    cf = build("class A | method native run ()V")["A"]
    cf.methods[0].attributes += [Attribute("Exceptions", bytes.fromhex(each)) for each in bodies]
    assert len(repaired(cf.to_bytes()).methods[0].attributes) == left


def test_no_method_is_left_to_end_in_a_switch_with_no_case(cases, tmp_path):
    code = "goto last | back: return | last: iload 0 | lookupswitch default:back"
    text = f"{RUN} {code} | method static dead (I)V | {code} | return"
    new = stackproof.preverify(assemble(text)["Case"]).data
    assert jvm.judge(cases, write_classes(tmp_path, {"Case": new})) == {"Case": "ok"}


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (
            "iload 0 | ifeq b | iconst_1 | goto j | b: iconst_1 | iconst_2 | j: return",
            "heights: expected 1, as from offset 5, found 2 from offset 9",
        ),
        (
            "iload 0 | ifeq j | fconst_0 | fstore 1 | j: iload 0 | ifeq k | k: fload 1 | return",
            "at offset 6, paths meet with no value from offset 1 and float from offset 5",
        ),
        (
            'ldc "" | iload 0 | ifeq j | pop | iconst_0 | newarray I | j: arraylength | return',
            "at offset 11, paths meet with java/lang/String from offset 4 and int[] from offset 9",
        ),
        (
            """ldc "" | iload 0 | ifeq j | pop | aconst_null | checkcast java/lang/Class | iload 0
            ifeq j | pop | fconst_0 | j: ifnull end | end: return""",
            "java/lang/String from offset 4 and float from offset 17",
        ),
    ],
)
def test_a_fault_at_a_join_names_both_arms(code, words):
    assert words in only_error(code).message


def test_a_finding_abridges_a_long_switch():
    cases = " ".join(f"{key}:end" for key in range(500))
    error = only_error(f"fconst_0 | tableswitch {cases} default:end | end: return")
    assert error.instruction.endswith("7:2016 ... (500 cases) default:2016")


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ("0001 0000 0001 ff 0000", "the unknown type tag 255"),
        ("0001 0000 0001", "it ends too soon"),
        ("0001 0000 0001 07 0001 0000", "at offset 0 names a constant that is no class"),
        ("0001 0000 0001 08 0000 0000", "names the `new` at offset 0, where there is none"),
        ("0002 0000 0000 0000 0001 0000 0000", "at offset 1 lies where no instruction starts"),
        ("0001 0000 0005 0404040404 0000", "has 10 locals, but max_locals is 8"),
    ],
)
def test_a_malformed_map_is_explained(entries, words):
    error = only_error(f"top: goto top | attribute StackMap {entries}", stackproof.check)
    assert (error.rule, words in error.message) == ("frame-malformed", True)


def test_damage_in_a_class_is_not_blamed_on_its_new_certificate():
    text = "class Case | method static <bad> ()V | a: goto a | method static m ()V | a: goto a"
    findings = stackproof.preverify(assemble(text)["Case"], format="compact").findings
    assert [each.rule for each in findings if each.severity == "error"] == ["class-structure"]


def absent_join(count, use="pop"):
    cases = " ".join(f"{key}:c{key}" for key in range(count))
    arms = " | ".join(f"c{n}: aconst_null | checkcast A{n % 90} | goto j" for n in range(count))
    start = f'iload 0 | tableswitch {cases} default:d | {arms} | d: ldc ""'
    return Suite(assemble(f"{RUN} {start} | j: {use} | iload 0 | ifeq c0 | return"))


def test_joining_absent_classes_together_gives_what_joining_them_in_turn_does():
    suite = absent_join(100)
    hierarchy = suite.hierarchy
    types = [hierarchy.named(name) for name in ["java/lang/String", *map("A{}".format, range(90))]]
    expected = reduce(hierarchy.join, types)
    assert len(expected.parts) == 91
    assert suite.solve().pruned.analysis.blocks[-1].least()[-1] is expected
    assert hierarchy.join_all([*types, hierarchy.object]) is hierarchy.object
