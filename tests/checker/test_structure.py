"""Malformed classes, and the static constraints on code."""

import pytest

from support.asm import assemble, build
from support.checking import check_classes, check_text, replace_once, summary, utf8_number

PLAIN = assemble("class A")["A"]


def verdict(data):
    return summary(check_classes([data]))


def test_every_truncation_is_refused():
    assert verdict(PLAIN) == "ok"
    assert {verdict(PLAIN[:size]) for size in range(len(PLAIN))} == {"truncated"}


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("cafebabf 0000 002e", "bad-magic"),
        ("cafebabe 0000 002c", "class-version"),
        ("cafebabe 0003 002d", "ok"),
        ("cafebabe 0000 0047", "ok"),
        ("cafebabe 0000 0048", "class-version"),
        ("cafebabe 0001 0038", "class-version"),
        ("cafebabe ffff 0038", "ok"),
    ],
)
def test_header(header, expected):
    assert verdict(bytes.fromhex(header) + PLAIN[8:]) == expected


def test_bytes_after_the_class_are_refused():
    assert verdict(PLAIN + b"\0") == "class-structure"


def with_constant(data, constant, slots=1):
    """The class with one more constant, after the name of the class, which is the last."""
    count = int.from_bytes(data[8:10], "big") + slots
    end = data.index(bytes.fromhex("0021"), data.index(b"\1\0\1A") + 4)
    return data[:8] + count.to_bytes(2, "big") + data[10:end] + bytes.fromhex(constant) + data[end:]


@pytest.mark.parametrize(
    ("constant", "slots", "version", "expected"),
    [
        ("05 0000000000000001", 2, 46, "ok"),
        ("05 0000000000000001", 1, 46, "constant-pool"),
        ("02 0000", 1, 46, "constant-pool"),
        ("08 0000", 1, 46, "constant-pool"),
        ("07 00ff", 1, 46, "constant-pool"),
        ("09 0001 0001", 1, 46, "constant-pool"),
        ("10 {void}", 1, 50, "constant-pool"),
        ("10 {void}", 1, 51, "ok"),
        ("10 {name}", 1, 51, "descriptor"),
        ("07 {void}", 1, 46, "ok"),
        ("13 {name}", 1, 53, "constant-pool"),
        ("14 {name}", 1, 53, "constant-pool"),
        ("0f 05 {name}", 1, 51, "constant-pool"),
    ],
)
def test_unused_constants_are_checked(constant, slots, version, expected):
    data = assemble("class A", version)["A"]
    numbers = {"void": utf8_number(data, "()V"), "name": utf8_number(data, "A")}
    constant = constant.format(**{key: f"{number:04x}" for key, number in numbers.items()})
    assert verdict(with_constant(data, constant, slots)) == expected


@pytest.mark.parametrize(
    "descriptor",
    ["V", "[V", "II", "L;", "LA", "La.b;", "La//b;", "L[I;", "X", "[", "()V", "[" * 256 + "I"],
)
def test_bad_field_descriptor(descriptor):
    assert summary(check_text(f"class A | field f {descriptor}")) == "descriptor"


@pytest.mark.parametrize("name", ["a//b", "/a", "a/", "a.b", "a;", "a[b"])
def test_bad_class_name(name):
    (cf,) = build("class A").values()
    cf.pool.add_class(name)
    assert verdict(cf.to_bytes()) == "descriptor"


@pytest.mark.parametrize("descriptor", ["I", "(V)V", "()", "(I", "()VV", "())V", "(()V", "()[V"])
def test_bad_method_descriptor(descriptor):
    assert summary(check_text(f"class A | method native f {descriptor}")) == "descriptor"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("class A | method f ()V", "attribute"),
        ("class A | method abstract f ()V | return", "attribute"),
        ("class A | method static <init> ()V | return", "class-structure"),
        ("class A | method <init> ()I | aconst_null | athrow", "class-structure"),
        ("class A | method native <init> ()V", "class-structure"),
        ("class A | method <clinit> ()V | return", "class-structure"),
        ("class A | method static <clinit> (LA;)V | return", "class-structure"),
        ("class A | method static <other> ()V | return", "class-structure"),
        ("interface I | field f I", "class-structure"),
        (f"class A | method static f ({'I' * 255})V locals 256 | return", "ok"),
        (f"class A | method f ({'I' * 255})V locals 256 | return", "descriptor"),
        (
            "class A | method f ()V | return | attribute StackMap 0000 | attribute StackMap 0000",
            "attribute",
        ),
    ],
)
def test_members(text, expected):
    assert summary(check_text(text)) == expected


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("00 00 00 00 00 b1", "ok"),
        ("ca 00 00 00 00 b1", "bad-opcode at 0"),
        ("c4 60 00 00 00 b1", "bad-opcode at 0"),
        ("c4 1a 00 00 00 b1", "bad-opcode at 0"),
        ("c4 a9 00 00 00 b1", "subroutine at 0"),
        ("00 00 00 00 11 00", "bad-operand at 4"),
        ("03 bc 03 00 00 b1", "bad-operand at 1"),
        ("03 bc 0c 00 00 b1", "bad-operand at 1"),
        ("12 00 00 00 00 b1", "constant-kind at 0"),
        ("bb 00 ff 00 00 b1", "constant-kind at 0"),
        ("ba 00 01 00 00 b1", "constant-kind at 0"),
        ("a7 ff ff 00 00 b1", "branch-target at 0"),
        ("c8 00 01 00 00 b1", "branch-target at 0"),
    ],
)
def test_raw_code(code, expected):
    data = assemble("class A | method f ()V | sipush 4660 | pop | nop | return")["A"]
    assert verdict(replace_once(data, "11 1234 57 00 b1", code)) == expected


@pytest.mark.parametrize(
    ("switch", "old", "new", "expected"),
    [
        ("lookupswitch -1:x 7:x", "02 ffffffff", "02 80000000", "ok"),
        ("lookupswitch -1:x 7:x", "02 ffffffff", "02 00000007", "switch-order at 1"),
        ("lookupswitch -1:x 7:x", "00000002 ffffffff", "ffffffff ffffffff", "bad-operand at 1"),
        ("tableswitch -1:x 0:x", "ffffffff 00000000", "00000001 00000000", "switch-order at 1"),
        ("tableswitch -1:x 0:x", "ffffffff 00000000", "80000000 7fffffff", "bad-operand at 1"),
        ("tableswitch -1:x 0:x", "aa 0000", "aa 0001", "bad-operand at 1"),
    ],
)
def test_switches(switch, old, new, expected):
    text = f"class A | method f ()V | x: iconst_0 | {switch} default:x"
    data = assemble(f"{text} | attribute StackMap 0001 0000 0000 0000")["A"]
    assert verdict(replace_once(data, old, new)) == expected


@pytest.mark.parametrize(("tail", "expected"), [("0300", "ok"), ("0200", "bad"), ("0301", "bad")])
def test_invokeinterface_counts_its_arguments(tail, expected):
    text = "class A | method f ()V | aconst_null | lconst_0 | invokeinterface I.f(J)V | return"
    data = replace_once(assemble(text)["A"], "0300 b1", f"{tail} b1")
    assert verdict(data) == expected.replace("bad", "bad-operand at 2")
