"""What the class parsers of phones refuse, as KVM and CLDC HotSpot did with such classes."""

import pytest

import stackproof
from lint.kit import one
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.constants import FIELD, METHOD, MemberRef
from stackproof.report import CLDC_HOTSPOT, EVERY_PHONE

THROWS = "| aconst_null | athrow"
RUNNABLE = "java/lang/Runnable"


def refusers(cf):
    result = stackproof.check(cf.to_bytes(), platform="cldc1.1")
    assert {f.rule for f in result.findings} <= {"class-format"}
    refused_by = frozenset().union(*[f.refused_by or () for f in result.findings]) or None
    assert result.loads == {None: "yes", EVERY_PHONE: "no"}.get(refused_by, "depends")
    return refused_by


def assert_repaired(cf):
    assert "preverify" in stackproof.check(cf.to_bytes()).findings[0].remedy
    result = stackproof.preverify(cf.to_bytes())
    assert ([f.rule for f in result.findings], result.loads) == (["repaired"], "yes")


@pytest.mark.parametrize(
    ("text", "refused_by"),
    [
        ("class final abstract A", EVERY_PHONE),
        ("class 0x7025 A", None),
        ("class A | field final volatile f I", EVERY_PHONE),
        ("class A | field 0x3 f I", EVERY_PHONE),
        ("interface A | field static f I", EVERY_PHONE),
        ("class A | method abstract final m ()V", EVERY_PHONE),
        ("class A | method abstract m ()V", None),
        ("interface A | method abstract -public m ()V", EVERY_PHONE),
        ("interface A | method abstract final synchronized m ()V", None),
        (f"class A | method synchronized <init> ()V {THROWS}", EVERY_PHONE),
        (f"class A | method 0x1f <clinit> ()V {THROWS}", None),
        ("class A | field f I | field f I", EVERY_PHONE),
        ("class A | field f I | field f J", None),
    ],
)
def test_declarations(text, refused_by):
    assert refusers(one(text)) == refused_by


@pytest.mark.parametrize(
    ("text", "refused_by"),
    [
        ("interface -abstract A", EVERY_PHONE),
        ("class A | method abstract synchronized m ()V", EVERY_PHONE),
        ("class A | method abstract strict m ()V", EVERY_PHONE),
        (f"class A implements {RUNNABLE} {RUNNABLE}", CLDC_HOTSPOT),
    ],
)
def test_harmless_declarations_are_repaired(text, refused_by):
    assert refusers(one(text)) == refused_by
    assert_repaired(one(text))


def test_an_initialiser_that_is_not_static_is_repaired():
    data = one("class A | method <clinit> ()V | return").to_bytes()
    assert stackproof.check(data).verdict == "rejected"
    assert stackproof.check(stackproof.preverify(data).data).loads == "yes"


PLACES = {
    "field": lambda cf, name: cf.add_field(0, name, "I"),
    "method": lambda cf, name: cf.add_method(0x401, name, "()V"),
    "unused name": lambda cf, name: cf.pool.add_name_and_type(name, "I"),
    "unused class": lambda cf, name: cf.pool.add_class(name),
    "descriptor": lambda cf, name: cf.add_field(0, "f", f"[L{name};"),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("name", "as_member", "as_class"),
    [
        ("a$1", None, None),
        ("\xc3\x97", None, None),
        ("\xc1\xa1", None, None),
        ("a-b", EVERY_PHONE, EVERY_PHONE),
        ("1a", EVERY_PHONE, EVERY_PHONE),
        ("a\xc0\x80", EVERY_PHONE, EVERY_PHONE),
        ("a\xff", EVERY_PHONE, EVERY_PHONE),
        ("\xc0\xad", CLDC_HOTSPOT, CLDC_HOTSPOT),
        ("a/b", EVERY_PHONE, None),
        ("a/1b", EVERY_PHONE, CLDC_HOTSPOT),
    ],
)
def test_names(place, name, as_member, as_class):
    cf = one("class abstract A")
    PLACES[place](cf, name)
    assert refusers(cf) == (as_class if place in ("unused class", "descriptor") else as_member)


@pytest.mark.parametrize(
    ("tag", "name", "descriptor", "refused_by"),
    [
        (FIELD, "f", "()V", EVERY_PHONE),
        (METHOD, "m", "I", EVERY_PHONE),
        (METHOD, "<init>", "()I", EVERY_PHONE),
        (METHOD, "<clinit>", "()V", EVERY_PHONE),
        (METHOD, "m", f"({'I' * 255})V", None),
        (METHOD, "m", f"({'J' * 128})V", CLDC_HOTSPOT),
    ],
)
def test_unused_references(tag, name, descriptor, refused_by):
    cf = one("class A")
    cf.pool.add(MemberRef(tag, "A", name, descriptor))
    assert refusers(cf) == refused_by


@pytest.mark.parametrize(
    ("holder", "name", "bodies", "refused_by"),
    [
        ("method", "Exceptions", ["0000"], None),
        ("method", "Exceptions", ["0000", "0000"], EVERY_PHONE),
        ("method", "Exceptions", ["00010000"], EVERY_PHONE),
        ("method", "Exceptions", ["00000000"], EVERY_PHONE),
        ("method", "Synthetic", ["00"], CLDC_HOTSPOT),
        ("method", "SourceFile", ["00"], None),
        ("field", "ConstantValue", ["0000"], CLDC_HOTSPOT),
        ("field", "Exceptions", ["00"], None),
        ("class", "SourceFile", ["0000"], CLDC_HOTSPOT),
        ("class", "InnerClasses", ["0001" + "00" * 8], None),
        ("class", "InnerClasses", ["00010063" + "00" * 6], CLDC_HOTSPOT),
        ("class", "InnerClasses", ["0000", "0000"], CLDC_HOTSPOT),
        ("class", "Deprecated", ["00"], None),
    ],
)
def test_attributes(holder, name, bodies, refused_by):
    cf = one("class A | field f I")
    holders = {"class": cf, "field": cf.fields[0], "method": cf.methods[0]}
    holders[holder].attributes.extend(Attribute(name, bytes.fromhex(body)) for body in bodies)
    assert refusers(cf) == refused_by
    if refused_by:
        assert_repaired(cf)
