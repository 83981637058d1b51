"""Classes and members that the platform lacks, and the optional APIs that a suite needs."""

from pathlib import Path

import pytest

import stackproof
from lint.forge import ABSTRACT, FINAL, INTERFACE, OBJECT, PUBLIC, Class, jar, write

CANVAS = "javax/microedition/lcdui/Canvas"
BOXING = "iconst_0, invokestatic java/lang/Integer.valueOf:(I)Ljava/lang/Integer;, pop, return"


def missing(*classes: Class, platform: tuple[str, ...] = (), allow: str = "-") -> list[str | None]:
    result = stackproof.check(jar(*classes), platform=platform, allow=allow)
    assert result.verdict != "rejected"
    return [f.found for f in result.findings if f.rule.startswith("missing-")]


def calling(*members: str) -> Class:
    """A class that calls each method, which returns nothing and takes nothing, on null."""
    return Class().run("".join(f"aconst_null, invokevirtual {m}:()V," for m in members) + "return")


def naming(*names: str) -> Class:
    return Class().run("".join(f"aconst_null, checkcast {n}, pop," for n in names) + "return")


def test_member_is_named_and_located() -> None:
    (finding,) = stackproof.check(bytes(Class().run(BOXING))).findings
    assert (finding.severity, finding.rule) == ("warning", "missing-member")
    assert finding.message == "java.lang.Integer.valueOf(int) is not in CLDC 1.1"
    assert (finding.class_name, finding.method, finding.pc) == ("A", "run()V", 1)
    assert "ProGuard" in str(finding.remedy)


def test_preverify_warns_too_and_strict_refuses() -> None:
    data = bytes(Class().run(BOXING))
    assert [f.rule for f in stackproof.preverify(data).findings] == ["missing-member"]
    assert stackproof.check(data, strict=True).verdict == "rejected"


@pytest.mark.parametrize(
    ("name", "platform", "remedy"),
    [
        ("java/lang/StringBuilder", "cldc1.1", "ecj -source 1.3"),
        ("java/lang/Float", "cldc1.0", "MicroEdition-Configuration: CLDC-1.1"),
        ("javax/microedition/lcdui/Spacer", "midp1.0", "MicroEdition-Profile: MIDP-2.0"),
        ("javax/bluetooth/UUID", "midp2.0", "--allow jsr82"),
        ("java/util/HashMap", "midp2.0", "--platform jdk"),
        ("com/siemens/mp/game/Light", "midp2.0", "--classpath"),
    ],
)
def test_class_gets_the_remedy_that_fits(name: str, platform: str, remedy: str) -> None:
    (finding,) = stackproof.check(bytes(calling(f"{name}.go")), platform=platform).findings
    assert (finding.rule, finding.found) == ("missing-class", name.replace("/", "."))
    assert f"needed for {name.rpartition('/')[2]}.go()" in finding.message
    assert remedy in str(finding.remedy)


@pytest.mark.parametrize(
    "user",
    [
        Class("A", "Gone"),
        Class("A", OBJECT, "Gone"),
        naming("[[LGone;"),
        Class().run("aconst_null, goto L, L: frame | Gone, return"),
    ],
)
def test_each_kind_of_use_counts(user: Class) -> None:
    assert missing(user) == ["Gone"]


def test_unused_constant_and_primitive_array_do_not() -> None:
    user = naming("[[I")
    user.pool.class_("Gone")
    assert missing(user) == []


def test_members_resolve_through_all_supertypes() -> None:
    runner = Class("I", OBJECT, "java/lang/Runnable", flags=INTERFACE)
    screen = Class("B", CANVAS, "I", flags=PUBLIC | ABSTRACT)
    user = calling("C.repaint", "C.notify", "C.run", "[I.notify", "C.vibrate", "A.gone")
    assert missing(runner, screen, Class("C", "B"), user) == ["A.gone()", "C.vibrate()"]


def test_constructors_are_not_inherited() -> None:
    user = Class().run("new B, invokespecial B.<init>:()V, return")
    assert missing(user, Class("B")) == ["B.<init>()"]


def test_member_of_an_absent_supertype_is_left_open() -> None:
    assert missing(calling("B.go"), Class("B", "Gone")) == ["Gone"]


def test_cldc_arrays_have_no_clone() -> None:
    user = Class().run(f"aload_0, invokevirtual [I.clone:()L{OBJECT};, return", "[I")
    assert missing(user) == ["int[].clone()"]


def test_cyclic_hierarchy_ends() -> None:
    result = stackproof.check(jar(calling("B.go"), Class("B", "C"), Class("C", "B")))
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
    assert missing(Class().run(BOXING), allow="java.lang.Integer.valueOf") == []


PLAYER = "aconst_null, invokeinterface javax/microedition/media/Player"


@pytest.mark.parametrize(
    ("user", "apis"),
    [
        (naming("javax/bluetooth/UUID", "javax/microedition/m3g/Node"), ["jsr82", "jsr184"]),
        (Class().run(f"{PLAYER}.start:()V 1 0, return"), []),
        (
            Class().run(f"{PLAYER}.getTimeBase:()Ljavax/microedition/media/TimeBase; 1 0, return"),
            ["jsr135"],
        ),
        (naming("javax/wireless/messaging/Message"), ["jsr120"]),
        (
            naming("javax/wireless/messaging/Message", "javax/wireless/messaging/MessagePart"),
            ["jsr205"],
        ),
    ],
)
def test_the_fewest_optional_apis_are_listed(user: Class, apis: list[str]) -> None:
    result = stackproof.check(bytes(user), strict=True)
    assert result.verdict == "accepted"
    assert [f.found for f in result.findings if f.rule == "optional-api"] == apis


@pytest.mark.parametrize(("flags", "rule"), [(0, "vendor-override"), (FINAL, "final-method")])
def test_override_of_what_a_vendor_added(flags: int, rule: str, tmp_path: Path) -> None:
    def canvas(name: str, parent: str, flags: int) -> Class:
        made = Class(name, parent).method("hasFocus()Z", "iconst_0, ireturn", PUBLIC | flags)
        return made.method("showNotify()V", "return")

    vendor = write(tmp_path / "vendor.jar", jar(canvas(CANVAS, OBJECT, flags)))
    suite = bytes(canvas("A", CANVAS, 0))
    assert stackproof.check(suite).findings == []
    first = stackproof.check(suite, classpath=vendor).findings[0]
    assert (first.rule, first.method) == (rule, "hasFocus()Z")


def test_signature_polymorphic_methods_of_a_jdk(tmp_path: Path) -> None:
    handle = "java/lang/invoke/MethodHandle"
    api = Class(handle).method(f"invoke([L{OBJECT};)L{OBJECT};", None)
    path = write(tmp_path / "api.jar", jar(api))
    result = stackproof.check(bytes(calling(f"{handle}.invoke", f"{handle}.go")), classpath=path)
    assert [f.found for f in result.findings] == ["java.lang.invoke.MethodHandle.go()"]
