"""The `class-format` warning fires exactly where HotSpot's class parser refuses a class."""

import random

import pytest

import stackproof
from lint.forge import ABSTRACT, INTERFACE, NATIVE, OBJECT, PUBLIC, STATIC, Class, write
from support import jvm

VERSIONS = (45, 47, 48, 49, 50, 52, 61)
NAMES = ("a", "$1", "do", "é", "1a", "a-b", "a b", "a.b", "a/b", "a;", "a[", "a>", "")
TEXTS = (b"\xc3\xa9a", b"\xe2\x82\xac", b"\xc0\x80a", b"\xc1\x81a", b"\xe0\x81\x81", b"a\0b")
TEXTS += (b"ab\xc3", b"a\x80b", b"\xc3ab", b"\xf0\x9f\x98", b"\xed\xa0\x80")


def _flags(choose, bits):
    return sum(bit for bit in bits if choose.random() < 0.2)


def _with_flags(name, choose):
    version = choose.choice(VERSIONS)
    kind = choose.choice((PUBLIC, INTERFACE))
    part = choose.choice(("class", "field", "method", "constructor"))
    if part == "class":
        flags = kind & ~ABSTRACT | _flags(choose, (0x10, 0x20, 0x400, 0x1000, 0x2000, 0x4000))
        return Class(name, version=version, flags=flags)
    made = Class(name, version=version, flags=kind)
    if part == "field":
        usual = 0x19 if kind == INTERFACE else 0
        return made.field("f", "I", usual ^ _flags(choose, (1, 2, 4, 0x10, 0x40, 0x80, 0x4000)))
    usual = 0x401 if kind == INTERFACE else 0
    flags = usual ^ _flags(choose, (1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80, 0x100, 0x400, 0x800))
    code = None if flags & (ABSTRACT | NATIVE) else "aconst_null, athrow"
    return made.method("m()V" if part == "method" else "<init>()V", code, flags)


def _samples():
    choose = random.Random(1)
    made = [_with_flags(f"F{number}", choose) for number in range(1500)]
    for version in VERSIONS:

        def new(*supertypes, version=version):
            return Class(f"N{len(made)}", OBJECT, *supertypes, version=version)

        for name in NAMES:
            made.append(new().field(name, "I"))
            made.append(new().method(f"{name}()V", "return", STATIC))
        made.append(new("java/lang/Cloneable", "java/lang/Cloneable"))
        made.append(new().field("f", "I").field("f", "I"))
        made.append(new().field("f", "I").field("f", "J"))
        made.append(new().run("return").run("return"))
        made.append(new().run("return").run("return", "I"))
    classes = {each.name: bytes(each) for each in made}
    for version in VERSIONS:
        for text in TEXTS:
            each = Class(f"T{len(classes)}", version=version)
            each.pool.utf8("###")
            classes[each.name] = bytes(each).replace(b"###", text)
    return classes


def test_it_agrees_with_hotspot(cases, tmp_path):
    for name, data in _samples().items():
        write(tmp_path / f"{name}.class", data)
    verdicts = jvm.judge(cases, tmp_path)
    findings = stackproof.check(tmp_path, platform="cldc1.1").findings
    errors = {each.class_name for each in findings if each.severity == "error"}
    warned = {each.class_name for each in findings if each.rule == "class-format"} - errors
    refused = {name for name, verdict in verdicts.items() if verdict != "ok"} - errors
    assert {name: verdicts[name] for name in warned ^ refused} == {}
    assert 300 < len(warned) < len(verdicts) - len(errors) - 300


@pytest.mark.parametrize("command", [stackproof.check, stackproof.preverify])
def test_it_is_located_and_fails_only_a_strict_run(command):
    data = bytes(Class().run("return").run("return"))
    result = command(data)
    (finding,) = result.findings
    assert (result.verdict, finding.rule, finding.method) == ("accepted", "class-format", "run()V")
    assert "declared twice" in finding.message
    assert command(data, strict=True).verdict == "rejected"
