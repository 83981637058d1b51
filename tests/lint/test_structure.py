"""For a JDK, `class-format` fires exactly where HotSpot's class parser refuses a class."""

import random

import pytest

import stackproof
from lint.kit import data_of, one, running, write
from stackproof.classfile.info import ACC_ABSTRACT, ACC_NATIVE, ACC_PUBLIC
from stackproof.classfile.names import internal
from support import jvm

INTERFACE = 0x601
VERSIONS = (45, 47, 48, 49, 50, 52, 61)
NAMES = ("a", "$1", "do", "é", "1a", "a-b", "a b", "a.b", "a/b", "a;", "a[", "a>", "")
TEXTS = (b"\xc3\xa9a", b"\xe2\x82\xac", b"\xc0\x80a", b"\xc1\x81a", b"\xe0\x81\x81", b"a\0b")
TEXTS += (b"ab\xc3", b"a\x80b", b"\xc3ab", b"\xf0\x9f\x98", b"\xed\xa0\x80")


def _flags(choose, bits):
    return sum(bit for bit in bits if choose.random() < 0.2)


def _with_flags(name, choose):
    version = choose.choice(VERSIONS)
    kind = choose.choice((ACC_PUBLIC, INTERFACE))
    part = choose.choice(("class", "field", "method", "constructor"))
    if part == "class":
        kind = kind & ~ACC_ABSTRACT | _flags(choose, (0x10, 0x20, 0x400, 0x1000, 0x2000, 0x4000))
    head = f"class {kind:#x} {name} version {version} bare"
    if part == "class":
        return one(head)
    if part == "field":
        usual = 0x19 if kind == INTERFACE else 0
        flags = usual ^ _flags(choose, (1, 2, 4, 0x10, 0x40, 0x80, 0x4000))
        return one(f"{head} | field {flags:#x} f I")
    usual = 0x401 if kind == INTERFACE else 0
    flags = usual ^ _flags(choose, (1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80, 0x100, 0x400, 0x800))
    code = "" if flags & (ACC_ABSTRACT | ACC_NATIVE) else "| aconst_null | athrow"
    return one(f"{head} | method {flags:#x} {'m' if part == 'method' else '<init>'} ()V {code}")


def _samples():
    choose = random.Random(1)
    made = [_with_flags(f"F{number}", choose) for number in range(1500)]
    for version in VERSIONS:

        def add(members, supertypes="", version=version):
            made.append(one(f"class N{len(made)} {supertypes} version {version} bare | {members}"))
            return made[-1]

        for name in NAMES:
            add("field f I").fields[0].name = internal(name)
            add("method static m ()V | return").methods[0].name = internal(name)
        for text in TEXTS:
            add("field f I").pool.add_utf8(text.decode("latin-1"))
        add("field f I", "implements java/lang/Cloneable java/lang/Cloneable")
        add("field f I | field f I")
        add("field f I | field f J")
        add("method m ()V | return | method m ()V | return")
        add("method m ()V | return | method m (I)V | return")
    return {each.name: each.to_bytes() for each in made}


def test_it_agrees_with_hotspot(cases, tmp_path):
    for name, data in _samples().items():
        write(tmp_path / f"{name}.class", data)
    verdicts = jvm.judge(cases, tmp_path)
    findings = stackproof.check(tmp_path, platform="jdk").findings
    errors = {each.class_name for each in findings if each.severity == "error"}
    warned = {each.class_name for each in findings if each.rule == "class-format"} - errors
    refused = {name for name, verdict in verdicts.items() if verdict != "ok"} - errors
    assert {name: verdicts[name] for name in warned ^ refused} == {}
    assert 300 < len(warned) < len(verdicts) - len(errors) - 300


@pytest.mark.parametrize("command", [stackproof.check, stackproof.preverify])
def test_it_is_located_and_fails_only_a_strict_run(command):
    data = data_of(running("return | method static run ()V | return"))
    result = command(data, platform="jdk")
    (finding,) = result.findings
    assert (result.verdict, finding.rule, finding.method) == ("accepted", "class-format", "run()V")
    assert "declared twice" in finding.message
    assert command(data, platform="jdk", strict=True).verdict == "rejected"
