"""Ways to unsafe code, or to a false `interfaces: proved`, that reading the checker suggested."""

import pytest

from support.asm import assemble
from support.checking import with_compact
from tests.assurance.cases.raw import method, raw_class
from tests.assurance.cases.suite import classes_of, common_verdict

INTEGER, LONG, STRING = "[ 03 00000001 ]", "[ 05 0000000000000001 ]", "[ 08 'text ]"


@pytest.mark.parametrize(
    ("descriptor", "value", "expected"),
    [
        ("I", INTEGER, "proved"),
        ("Z", INTEGER, "proved"),
        ("J", LONG, "proved"),
        ("Ljava/lang/String;", STRING, "proved"),
        ("LCase;", INTEGER, "attribute"),
        ("LCase;", STRING, "attribute"),
        ("[I", INTEGER, "attribute"),
        ("I", LONG, "attribute"),
        ("I", "ffff", "attribute"),
        ("I", f"{INTEGER} 00", "attribute"),
    ],
)
def test_a_constant_value_cannot_forge_a_reference(descriptor, value, expected):
    field = f"0008 'f '{descriptor} 0001 'ConstantValue < {value} >"
    assert common_verdict([raw_class(fields=[field])]) == expected


def test_an_instance_field_ignores_its_constant_value():
    assert (
        common_verdict([raw_class(fields=[f"0000 'f 'LCase; 0001 'ConstantValue < {INTEGER} >"])])
        == "proved"
    )


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({}, "proved"),
        ({"fields": ["0008 'f 'I 0000"]}, "class-structure"),
        ({"methods": [method("03 bf")]}, "class-structure"),
    ],
)
def test_the_module_flag_hides_no_code(members, expected):
    methods, fields = members.get("methods", ()), members.get("fields", ())
    module = raw_class(*methods, head="8000 #Case 0000 0000", fields=fields, version=53)
    assert common_verdict([module]) == expected


def test_the_module_flag_means_nothing_to_an_older_class():
    old = raw_class(method("03 bf"), head="8021 #Case #java/lang/Object 0000", version=52)
    assert common_verdict([old]) == "operand-type at 1"


OTHERS = "interface Face\ninterface Wider\ninterface Narrow extends Face\nclass Plain\n"


@pytest.mark.parametrize(
    ("descriptor", "code"),
    [
        ("(LPlain;)V", "aload 0 | putstatic Case.face:LFace; | return"),
        ("(LPlain;)V", "aconst_null | aload 0 | putfield Case.own:LFace; | return"),
        ("(LPlain;)V", "aload 0 | invokestatic Case.take(LFace;)V | return"),
        ("(LPlain;)V", "aload 0 | invokeinterface Face.m()V | return"),
        ("(LPlain;)V", "aload 0 | invokevirtual Face.m()V | return"),
        ("(LFace;)LNarrow;", "aload 0 | areturn"),
        ("(LWider;)LFace;", "aload 0 | areturn"),
        ("([LPlain;)[LFace;", "aload 0 | areturn"),
        ("([[Ljava/lang/Object;)[[LFace;", "aload 0 | areturn"),
        ("([Ljava/lang/Object;)LFace;", "aload 0 | iconst_0 | aaload | areturn"),
    ],
)
def test_every_way_into_an_interface_type_spoils_the_proof(descriptor, code):
    text = f"{OTHERS}class Case\nmethod static m {descriptor}\n{code}"
    assert common_verdict(classes_of(text)) == "unproved"


def test_calling_an_interface_as_a_superclass_is_refused():
    text = f"{OTHERS}class Case\nmethod m ()V\naload 0 | invokespecial Face.m()V | return"
    assert common_verdict(classes_of(text)) == "special-target at 1"


@pytest.mark.parametrize("descriptor", ["([I)LFace;", "([[I)[LFace;", "([LFace;)LFace;"])
def test_an_array_is_no_ordinary_interface(descriptor):
    text = f"{OTHERS}class Case\nmethod static m {descriptor}\naload 0 | areturn"
    assert common_verdict(classes_of(text)) == "return-type at 1"


def compact_verdict(head, code, body):
    data = assemble(f"class Case\nmethod {head}\n{code}")["Case"]
    return common_verdict([with_compact(data, bytes.fromhex(body))])


SUPER = "aload 0 | invokespecial java/lang/Object.<init>()V"


@pytest.mark.parametrize(
    ("head", "code", "body", "rule"),
    [
        pytest.param(
            "<init> (I)V",
            f"iload 1 | ifeq out | {SUPER} | out: return",
            "",
            "init-required at 8",
            id="a merge forgets this, but not that it may be uninitialised",
        ),
        pytest.param(
            "<init> ()V",
            "goto test | body: return | test: goto body",
            "0c 00 00",
            "frame-mismatch at 4",
            id="a guessed state cannot declare this initialised",
        ),
        pytest.param(
            "<init> ()V",
            f"from: {SUPER} | to: return | h: pop | {SUPER} | return | catch from to h any",
            "",
            "local-type at 6",
            id="a handler cannot run super() again",
        ),
        pytest.param(
            "static m (J)V",
            "goto test | body: iload 1 | pop | test: iconst_0 | ifeq body | return",
            "0c 01 01",
            "frame-malformed at 3",
            id="a guessed state cannot read half a long",
        ),
        pytest.param(
            "static m (LCase;)V",
            "from: iconst_0 | istore 0 | nop | to: return | caught: aload 0 | athrow"
            " | catch from to caught any",
            "",
            "local-type at 4",
            id="a handler sees a store in its range",
        ),
        pytest.param(
            "static m ()V",
            "goto test | body: invokespecial Case.<init>()V | return | test: new Case | goto body",
            "0c 08 08 03",
            "frame-malformed",
            id="a guessed object must come from a new",
        ),
    ],
)
def test_a_compact_certificate_cannot_lie(head, code, body, rule):
    assert compact_verdict(head, code, body) == rule


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("aload 0 | astore 2 | lconst_0 | lstore 1 | aload 2 | athrow", "local-type at 4"),
        ("iinc 0 1 | aload 0 | athrow", "local-type at 3"),
        ("iload 0 | astore 0 | return", "operand-type at 1"),
        ("aload 0 | ineg | athrow", "operand-type at 2"),
        ("aload 0 | aload 0 | lneg | athrow", "operand-type at 3"),
        ("aload 0 | aload 0 | lstore 0 | aload 0 | athrow", "local-type at 3"),
    ],
)
def test_memory_safety_never_turns_a_number_back_into_a_reference(code, expected):
    classes = classes_of(f"class Case\nmethod static m (Ljava/lang/Throwable;)V\n{code}")
    assert common_verdict(classes, memory_safety=True) == expected
