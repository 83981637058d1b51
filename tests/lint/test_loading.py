"""`loads`: which refusals count, what they do to the verdict, and what a suite really needs."""

import pytest

import stackproof
from lint.kit import MIDLET, OBJECT, data_of, jar, manifest, running, write
from stackproof.classfile import model
from stackproof.classfile.code import read_code

REFUSED = "class B version 49"
ILL_TYPED = "class B | method m ()I | fconst_0 | ireturn"
ONLY_KVM = "class B | method m ()V stack 600 | return"
ONLY_HOTSPOT = "class C implements java/lang/Runnable java/lang/Runnable"
BRANCHING = "method m ()V | goto L | L: return"


def suite(members, *others):
    return jar(f"class M extends {MIDLET} | {members}", *others, files=manifest())


def naming(*names):
    return "method m ()V | aconst_null | " + "".join(f"checkcast {n} | " for n in names) + "return"


@pytest.mark.parametrize(
    ("data", "loads", "rule"),
    [
        (suite(naming("B"), "class B"), "yes", None),
        (suite(naming("B"), REFUSED), "no", "phone-class-version"),
        (suite(naming("[[LC;"), "class C extends B", REFUSED), "no", "phone-class-version"),
        (suite("field f LB;", REFUSED), "no", "phone-class-version"),
        (suite("field f I", REFUSED), "depends", "phone-class-version"),
        (jar("class A", REFUSED.replace("B", f"B extends {MIDLET}")), "no", "phone-class-version"),
        (suite(naming("B"), ONLY_KVM), "depends", "phone-frame-size"),
        (suite(naming("B", "C"), ONLY_KVM, ONLY_HOTSPOT), "no", "class-format"),
        (suite(naming("B"), ONLY_KVM, ONLY_HOTSPOT), "depends", "phone-frame-size"),
        (suite(naming("Gone")), "depends", "missing-class"),
        (jar("class A", files=manifest()), "depends", "midlet-class"),
        (suite(naming("javax/bluetooth/UUID")), "yes", None),
    ],
    ids=range(12),
)
def test_loads(data, loads, rule):
    result = stackproof.check(data)
    assert (result.loads, result.blocking and result.blocking.rule) == (loads, rule)
    assert result.verdict == ("rejected" if loads == "no" else "accepted")
    assert result.to_json()["loads"] == loads
    assert (rule in result.loads_summary) if rule else result.loads_summary is None


@pytest.mark.parametrize(("members", "loads"), [(naming("B"), "no"), ("field f I", "depends")])
def test_the_checkers_errors_count_as_refusals(members, loads):
    for data in (
        suite(members, ILL_TYPED),
        jar(f"class M extends {MIDLET} | {members}", files=manifest() | {"B.class": b"\xca\xfe"}),
    ):
        result = stackproof.check(data)
        assert (result.verdict, result.loads) == ("rejected", loads)


@pytest.mark.parametrize(
    "text",
    [
        "class A | method <clinit> ()V | return",
        "class A | method m ([I)Ljava/lang/Runnable; | aload_1 | areturn",
        running("iconst_0 | bytes ab 01 02 0000000b 00000000 | frame ; | return"),
        "class java/lang/String",
    ],
)
def test_an_error_that_a_vm_forgives_is_no_refusal(text):
    result = stackproof.check(data_of(text), platform="midp2.0")
    assert (result.verdict, result.loads) == ("rejected", "depends")


def test_phones_demand_type_safety():
    result = stackproof.check(jar(ILL_TYPED), safety="memory")
    assert (result.verdict, result.loads, result.findings) == ("accepted", "no", [])


def test_a_waived_rule_no_longer_rejects_but_the_answer_stays():
    data = suite(naming("B"), REFUSED)
    result = stackproof.check(data, allow="phone-class-version", strict=True)
    assert (result.verdict, result.loads, result.findings) == ("accepted", "no", [])
    result = stackproof.check(suite(naming("Gone")), allow="Gone")
    assert (result.findings, result.loads) == ([], "depends")


def test_an_error_of_the_checker_cannot_be_waived():
    assert stackproof.check(jar(ILL_TYPED), allow="return-type").verdict == "rejected"


def test_preverify_tells_but_does_not_reject():
    result = stackproof.preverify(suite("field a-b I"))
    assert (result.verdict, result.loads) == ("accepted", "no")
    assert stackproof.check(result.data).verdict == "rejected"


@pytest.mark.parametrize("name", ["sparse", "compact", "oncard", "table"])
def test_a_format_of_ours_does_not_load_and_is_accepted(name):
    made = stackproof.preverify(suite(BRANCHING), format=name)
    assert {f.severity for f in made.findings} == {"note"}
    for result in (made, stackproof.check(made.data)):
        assert (result.verdict, result.loads) == ("accepted", "no")
        assert ("clears-locals" in [f.rule for f in result.findings]) == (name == "oncard")


def test_a_jad_that_every_installer_refuses(tmp_path):
    write(tmp_path / "a.jar", suite("field f I"))
    text = manifest()["META-INF/MANIFEST.MF"] + "MIDlet-Jar-URL: a.jar\nMIDlet-Jar-Size: 1\n"
    jad = write(tmp_path / "a.jad", text.encode())
    given, found = stackproof.check(jad), stackproof.check(tmp_path / "a.jar")
    assert (given.verdict, given.loads, given.blocking.rule) == ("rejected", "no", "jad-size")
    assert (found.verdict, found.loads) == ("accepted", "yes")


def test_a_conditional_suite_has_no_proved_interfaces():
    result = stackproof.check(jar("class A | method m (LGone;)LA; | aload_1 | areturn"))
    assert (result.verdict, result.interfaces, result.loads) == (
        "conditional",
        "unproved",
        "depends",
    )


def test_an_assumption_about_a_protected_member_says_so():
    text = "class A extends Gone | method m (LGone;)I | aload_1 | getfield Gone.n:I | ireturn"
    result = stackproof.check(jar(text))
    assert any("makes n protected" in f.message for f in result.findings)
    assert {"subtype": "A", "supertype": "Gone", "member": "n"} in result.to_json()["assumptions"]


def calling(member):
    return f"method m ()V | aconst_null | invokevirtual {member} | return"


@pytest.mark.parametrize(
    ("data", "needs"),
    [
        (jar(f"class A | {calling(OBJECT + '.notify()V')}"), ("1.0", None)),
        (suite("field f I"), ("1.0", "1.0")),
        (suite("field f F"), ("1.1", "1.0")),
        (suite(calling("java/lang/Thread.interrupt()V")), ("1.1", "1.0")),
        (suite(naming("javax/microedition/media/Player")), ("1.0", "2.0")),
        (suite(naming("javax/bluetooth/UUID", "Gone")), ("1.0", "1.0")),
        (
            suite(
                calling("S.getTitle()Ljava/lang/String;"),
                "class S extends com/nokia/mid/ui/FullCanvas",
            ),
            ("1.0", "2.0"),
        ),
    ],
    ids=range(7),
)
def test_the_editions_that_the_code_needs(data, needs):
    for platform in ((), ("cldc1.0", "midp1.0")):
        result = stackproof.check(data, platform=platform)
        assert (result.needs_cldc, result.needs_midp) == needs


@pytest.mark.parametrize(
    "method", [f"([LGone;)[L{OBJECT}; | aload_1", "([I)Ljava/lang/Cloneable; | aload_1"]
)
def test_a_verifier_may_load_a_class_that_only_a_descriptor_names(method):
    result = stackproof.check(jar(f"class A | method m {method} | areturn"), strict=True)
    assert (result.verdict, result.loads) == ("accepted", "depends")
    assert [(f.severity, f.rule) for f in result.findings] == [("note", "missing-class")]


@pytest.mark.parametrize("data", [jar("class A"), suite("field f I")], ids=["library", "suite"])
def test_phones_find_no_class_in_a_jar_with_a_tail(data):
    result = stackproof.check(data + b"tail")
    assert (result.loads, result.blocking.rule) == ("depends", "jar-format")


def test_a_method_is_parsed_once_for_all_its_findings(monkeypatch):
    def parses(count):
        use = "line 1 | aload_0 | invokeinterface java/lang/Runnable.run()V | "
        data, calls = data_of(running(use * count + "return", f"L{OBJECT};")), []
        with monkeypatch.context() as patch:
            patch.setattr(model, "read_code", lambda *all_: calls.append(1) or read_code(*all_))
            assert len(stackproof.check(data).findings) == count
        return len(calls)

    assert parses(50) == parses(5)


@pytest.mark.parametrize(("named", "loads"), [("B", "no"), ("C", "depends"), ("M", "depends")])
def test_a_file_that_holds_another_class(named, loads):
    files = manifest() | {"B.class": data_of("class C")}
    assert (
        stackproof.check(jar(f"class M extends {MIDLET} | {naming(named)}", files=files)).loads
        == loads
    )


def test_phones_pass_over_the_later_versions_in_a_multi_release_jar():
    files = {"META-INF/versions/9/A.class": data_of("class A version 53")}
    files["META-INF/MANIFEST.MF"] = "Multi-Release: true\n"
    result = stackproof.check(jar("class A", files=files), platform="midp2.0")
    assert (result.classes, result.loads) == (2, "yes")


def test_a_jar_with_no_class_is_not_said_to_load():
    assert stackproof.check(jar(files={"readme.txt": ""})).loads == "depends"
