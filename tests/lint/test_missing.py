"""Classes and members that the platform lacks, and the optional APIs that a suite needs."""

import shlex
from pathlib import Path

import pytest

import stackproof
from lint.kit import MIDLET, OBJECT, data_of, jar, manifest, one, running, write

CANVAS = "javax/microedition/lcdui/Canvas"
BOXING = running("iconst_0 | invokestatic java/lang/Integer.valueOf(I)Ljava/lang/Integer; | return")


def missing(*classes, platform=(), allow="-"):
    result = stackproof.check(jar(*classes), platform=platform, allow=allow)
    assert result.verdict != "rejected"
    return [f.found for f in result.findings if f.rule.startswith("missing-")]


def calling(*members: str) -> str:
    """A class that calls each method, which returns nothing and takes nothing, on null."""
    return running("".join(f"aconst_null | invokevirtual {m}()V | " for m in members) + "return")


def naming(*names: str) -> str:
    return running("".join(f"aconst_null | checkcast {n} | pop | " for n in names) + "return")


def test_member_is_named_and_located() -> None:
    (finding,) = stackproof.check(data_of(BOXING)).findings
    assert (finding.severity, finding.rule) == ("warning", "missing-member")
    assert finding.message == "java.lang.Integer.valueOf(int) is not in CLDC 1.1"
    assert (finding.class_name, finding.method, finding.pc) == ("A", "run()V", 1)
    assert "ProGuard" in str(finding.remedy)


def test_preverify_warns_too_and_strict_refuses() -> None:
    data = data_of(BOXING)
    assert [f.rule for f in stackproof.preverify(data).findings] == ["missing-member"]
    assert stackproof.check(data, strict=True).verdict == "rejected"


@pytest.mark.parametrize(
    ("name", "platform", "remedy"),
    [
        ("java/lang/StringBuilder", "cldc1.1", "-bootclasspath api.jar"),
        ("java/lang/Float", "cldc1.0", "MicroEdition-Configuration: CLDC-1.1"),
        ("javax/microedition/lcdui/Spacer", "midp1.0", "MicroEdition-Profile: MIDP-2.0"),
        ("javax/bluetooth/UUID", "midp2.0", "--allow jsr82"),
        ("java/util/HashMap", "midp2.0", "--platform jdk"),
        ("com/siemens/mp/game/Light", "midp2.0", "--classpath"),
    ],
)
def test_class_gets_the_remedy_that_fits(name: str, platform: str, remedy: str) -> None:
    (finding,) = stackproof.check(data_of(calling(f"{name}.go")), platform=platform).findings
    assert (finding.rule, finding.found) == ("missing-class", name.replace("/", "."))
    assert f"needed for {name.rpartition('/')[2]}.go()" in finding.message
    assert remedy in str(finding.remedy)


@pytest.mark.parametrize(
    "user",
    [
        "class A extends Gone bare",
        "class A implements Gone",
        naming("[[LGone;"),
        running("aconst_null | goto L | L: frame ; Gone | return"),
    ],
)
def test_each_kind_of_use_counts(user: str) -> None:
    assert missing(user) == ["Gone"]


def test_unused_constant_and_primitive_array_do_not() -> None:
    user = one(naming("[[I"))
    user.pool.add_class("Gone")
    assert missing(user) == []


def test_members_resolve_through_all_supertypes() -> None:
    runner = "interface I implements java/lang/Runnable"
    screen = f"class abstract B extends {CANVAS} implements I"
    user = calling("C.repaint", "C.notify", "C.run", "[I.notify", "C.vibrate", "A.gone")
    assert missing(runner, screen, "class C extends B", user) == ["A.gone()", "C.vibrate()"]


def test_constructors_are_not_inherited() -> None:
    user = running("new B | invokespecial B.<init>()V | return")
    assert missing(user, "class B bare") == ["B.<init>()"]


def test_member_of_an_absent_supertype_is_left_open() -> None:
    assert missing(calling("B.go"), "class B extends Gone") == ["Gone"]


def test_cldc_arrays_have_no_clone() -> None:
    user = running(f"aload_0 | invokevirtual [I.clone()L{OBJECT}; | return", "[I")
    assert missing(user) == ["int[].clone()"]


def test_cyclic_hierarchy_ends() -> None:
    result = stackproof.check(jar(calling("B.go"), "class B extends C", "class C extends B"))
    assert {f.rule for f in result.findings} == {"cyclic-hierarchy"}


@pytest.mark.parametrize(
    ("allow", "left"),
    [
        ("jsr82", "com.nok.B com.nokia.C"),
        ("com.nok", "com.nokia.C javax.bluetooth.UUID"),
        ("com.nok*", "javax.bluetooth.UUID"),
        ("com/nokia/C", "com.nok.B javax.bluetooth.UUID"),
    ],
)
def test_allow_list(allow: str, left: str) -> None:
    user = naming("com/nok/B", "com/nokia/C", "javax/bluetooth/UUID")
    assert missing(user, platform=("midp2.0",), allow=allow) == left.split()


def test_allow_list_takes_members() -> None:
    assert missing(BOXING, allow="java.lang.Integer.valueOf") == []


PLAYER = "aconst_null | invokeinterface javax/microedition/media/Player"


@pytest.mark.parametrize(
    ("user", "apis"),
    [
        (naming("javax/bluetooth/UUID", "javax/microedition/m3g/Node"), ["jsr82", "jsr184"]),
        (running(f"{PLAYER}.start()V | return"), []),
        (
            running(f"{PLAYER}.getTimeBase()Ljavax/microedition/media/TimeBase; | return"),
            ["jsr135"],
        ),
        (naming("javax/wireless/messaging/Message"), ["jsr120"]),
        (
            naming("javax/wireless/messaging/Message", "javax/wireless/messaging/MessagePart"),
            ["jsr205"],
        ),
        (naming("com/mascotcapsule/micro3d/v3/Figure"), ["mascot-capsule"]),
    ],
)
def test_the_fewest_optional_apis_are_listed(user: str, apis: list[str]) -> None:
    result = stackproof.check(data_of(user), strict=True)
    assert result.verdict == "accepted"
    assert [f.found for f in result.findings if f.rule == "optional-api"] == apis
    assert result.optional_apis == result.to_json()["optional_apis"] == apis


@pytest.mark.parametrize(("flags", "rule"), [("", "vendor-override"), ("final", "final-method")])
def test_override_of_what_a_vendor_added(flags: str, rule: str, tmp_path: Path) -> None:
    def canvas(name: str, parent: str, flags: str) -> str:
        return f"""class {name} extends {parent}
            method {flags} hasFocus ()Z | iconst_0 | ireturn
            method showNotify ()V | return"""

    vendor = write(tmp_path / "vendor.jar", jar(canvas(CANVAS, OBJECT, flags)))
    suite = data_of(canvas("A", CANVAS, ""))
    assert stackproof.check(suite).findings == []
    first = stackproof.check(suite, classpath=vendor).findings[0]
    assert (first.rule, first.method) == (rule, "hasFocus()Z")


def test_signature_polymorphic_methods_of_a_jdk(tmp_path: Path) -> None:
    handle = "java/lang/invoke/MethodHandle"
    api = f"class {handle} | method native invoke ([L{OBJECT};)L{OBJECT};"
    path = write(tmp_path / "api.jar", jar(api))
    result = stackproof.check(data_of(calling(f"{handle}.invoke", f"{handle}.go")), classpath=path)
    assert [f.found for f in result.findings] == ["java.lang.invoke.MethodHandle.go()"]


def test_the_remedy_knows_an_inherited_member_of_a_later_edition():
    call = "aload_0 | aconst_null | invokevirtual M.platformRequest(Ljava/lang/String;)Z | return"
    data = jar(
        f"class M extends {MIDLET} | method go ()V | {call}", files=manifest("M", "MIDP-1.0")
    )
    (finding,) = stackproof.check(data).findings
    assert finding.remedy.startswith("MIDP 2.0 has it")


def test_the_remedy_can_be_pasted_into_a_shell():
    user = naming("v/Sound$Listener")
    (finding,) = stackproof.check(data_of(user)).findings
    assert finding.remedy.endswith("--allow 'v.Sound$Listener'")
    assert missing(user, allow=shlex.split(finding.remedy)[-1]) == []


def test_an_instruction_is_named_rather_than_the_supertype():
    user = "class A implements Gone | method go ()V | line 7 | aload_0 | checkcast Gone | return"
    assert [f.line for f in stackproof.check(data_of(user)).findings] == [7]


@pytest.mark.parametrize(
    ("profile", "lacking"),
    [
        ("IMP-NG", ["javax.microedition.lcdui.Canvas"]),
        ("IMP-1.0", ["javax.microedition.io.PushRegistry", "javax.microedition.lcdui.Canvas"]),
    ],
)
def test_a_module_has_midp_without_the_screen(profile, lacking):
    user = naming(
        CANVAS, "javax/microedition/io/PushRegistry", "javax/microedition/rms/RecordStore"
    )
    result = stackproof.check(jar(f"class M extends {MIDLET}", user, files=manifest("M", profile)))
    assert result.platform.endswith(profile.replace("-1", " 1"))
    assert [f.found for f in result.findings] == lacking
