"""What phones refuse beyond the JVM specification. Each rule has a near miss that passes.

Which VMs refuse each case is what KVM and CLDC HotSpot did with such a class.
"""

import random
import shlex
import subprocess
from pathlib import Path

import pytest

import stackproof
from lint.kit import OBJECT, data_of, jar, manifest, one, running
from stackproof.analysis.infer.replay import replay
from stackproof.analysis.infer.scope import Scope
from stackproof.archive import bundle
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.lint import LintContext, forbidden, lint_suite
from stackproof.lint.editions import needed_editions
from stackproof.lint.loading import decide
from stackproof.lint.wording import LOWER, RECOMPILE
from stackproof.platform import select
from stackproof.report import CLDC_HOTSPOT, EVERY_PHONE, KVM, SOME_PHONES
from support.cases import listed, read_classes

INIT = f"invokespecial {OBJECT}.<init>()V"
STRING = "java/lang/String"
THROWN = "frame this ; java/lang/Throwable | athrow"
MIDLET = {"META-INF/MANIFEST.MF": "MIDlet-Name: a\n"}


def constructor(code):
    return f"class A | method <init> (I)V | {code}"


def storing(array, value):
    return running("aload_0 | iconst_0 | aload_1 | aastore | return", array + value)


def returning(value, result):
    return f"class A | method m ({value}){result} | aload_1 | areturn"


def inheriting(code):
    return f"""interface I | field static final f I | method abstract go ()V
        interface J implements I | class abstract B implements I | {running(code)} | return"""


def redeclaring(final, again, parent="B"):
    return f"""class {parent} | method {final} m ()V | return
        class A extends {parent} | method {again} m ()V | return"""


# Each case is type safe. It has the rule and offset of its only finding, and who refuses it.
REFUSED = {
    "version 49": ("class A version 49", "class-version", None, EVERY_PHONE),
    "method too large": (running("nop | " * 32766 + "return"), "method-size", None, KVM),
    "frame too large": (running("return", sizes="stack 13 locals 500"), "frame-size", None, KVM),
    "frame far too large": (
        running("return", sizes="stack 2 locals 32766"),
        "frame-size",
        None,
        EVERY_PHONE,
    ),
    "loop over new on the stack": (
        running(f"N: new {OBJECT} | L: frame ; @N | iconst_0 | ifeq L | {INIT} | return"),
        "uninitialised-loop",
        4,
        KVM,
    ),
    "dead new in a local at a switch": (
        running(f"L: frame ; | new {OBJECT} | astore_0 | iconst_0 | lookupswitch 0:L default:L"),
        "uninitialised-loop",
        5,
        KVM,
    ),
    "loop over new, placed after the constructor call": (
        running(
            f"N: new {OBJECT} | iconst_0 | ifeq L | {INIT} | return | L: frame ; @N | nop | goto L"
        ),
        "uninitialised-loop",
        12,
        KVM,
    ),
    "monitor of a new": (running("new A | monitorenter | return"), "uninitialised-monitor", 3, KVM),
    "monitor of this": (
        constructor(f"aload_0 | monitorexit | aload_0 | {INIT} | return"),
        "uninitialised-monitor",
        1,
        KVM,
    ),
    "code after super follows a throw before it": (
        constructor(
            f"iload_1 | ifeq T | aload_0 | {INIT} | goto R | "
            "T: frame this ; | aconst_null | athrow | R: frame ; | return"
        ),
        "constructor-order",
        13,
        CLDC_HOTSPOT,
    ),
    "object into int[][]": (storing("[[I", f"L{OBJECT};"), "array-store", 3, KVM),
    "int[] into String[]": (storing(f"[L{STRING};", "[I"), "array-store", 3, KVM),
    "long[] into int[][]": (storing("[[I", "[J"), "array-store", 3, KVM),
    "Object[] into String[][]": (storing(f"[[L{STRING};", f"[L{OBJECT};"), "array-store", 3, KVM),
    "array into null": (
        running("aconst_null | iconst_0 | iconst_0 | newarray I | aastore | return"),
        "array-store",
        5,
        KVM,
    ),
    "the map weakens the value": (
        running(
            "lconst_0 | aload_0 | dup_x2 | iconst_0 | aload_0 | iconst_0 | aaload | goto L | "
            f"L: frame ; [[I long [[I int {OBJECT} | aastore | return",
            "[[I",
        ),
        "array-store",
        10,
        KVM,
    ),
    "Object[] as Runnable[]": (
        returning(f"[L{OBJECT};", "[Ljava/lang/Runnable;"),
        "interface-array",
        1,
        EVERY_PHONE,
    ),
    "private over final": (redeclaring("final", "private"), "final-method", None, EVERY_PHONE),
    "over static final": (redeclaring("static final", ""), "final-method", None, EVERY_PHONE),
    "private notify": (
        "class A | method private notify ()V | return",
        "final-method",
        None,
        EVERY_PHONE,
    ),
    "a last switch with no case": (
        running("L: frame ; | iconst_0 | lookupswitch default:L"),
        "last-switch",
        1,
        CLDC_HOTSPOT,
    ),
    "an interface's field through its class": (
        inheriting("getstatic B.f:I"),
        "inherited-member",
        0,
        SOME_PHONES,
    ),
    "an interface's method through a class": (
        inheriting("aconst_null | invokevirtual B.go()V"),
        "inherited-member",
        1,
        SOME_PHONES,
    ),
    "a StackMap that a compact certificate hides": (
        running("goto L | L: frame int ; | return | class-attribute ()V"),
        "certificate",
        None,
        SOME_PHONES,
    ),
    "in java.util": ("interface java/util/List", "system-class", None, EVERY_PHONE),
    "in javax.sound": ("interface javax/sound/Clip", "system-class", None, KVM),
}
LOADED = {
    "version 48": "class A version 48",
    "largest method": running("nop | " * 32765 + "return"),
    "largest frame": running("return", sizes="stack 12 locals 500"),
    "operands that look like jsr and ldc": running("sipush -22510 | sipush 4610 | return"),
    "dead new, cured by an entry": running(
        f"L: frame ; | new {OBJECT} | astore_0 | frame top ; | goto L"
    ),
    "loop that initialises every copy": constructor(
        f"L: frame this ; | new {OBJECT} | dup | astore_2 | {INIT} | goto L"
    ),
    "monitor of an object": running("aload_0 | monitorenter | return", "LA;"),
    "try ends at super": constructor(
        f"S: aload_0 | E: {INIT} | return | H: {THROWN} | catch S E H any"
    ),
    "the throw comes first": constructor(
        f"iload_1 | ifeq S | aconst_null | athrow | S: frame this ; | aload_0 | {INIT} | "
        "goto R | R: frame ; | return"
    ),
    "String[] into Object[][]": storing(f"[[L{OBJECT};", f"[L{STRING};"),
    "Thread[] into Runnable[][]": storing("[[Ljava/lang/Runnable;", "[Ljava/lang/Thread;"),
    "int[] into Object[]": storing(f"[L{OBJECT};", "[I"),
    "object into String[]": storing(f"[L{STRING};", f"L{OBJECT};"),
    "Object as Runnable": returning(f"L{OBJECT};", "Ljava/lang/Runnable;"),
    "static over final": redeclaring("final", "static"),
    "private over private final": redeclaring("private final", "private"),
    "private over a final of another package": redeclaring("final -public", "private", "p/B"),
    "an interface's method through another": inheriting("aconst_null | invokeinterface J.go()V"),
    "in javax itself": "interface javax/Odd",
}


def refusals(result):
    found = [f for f in result.findings if f.rule.startswith("phone-") and f.refused_by]
    return [(f.rule.removeprefix("phone-"), f.pc, f.refused_by) for f in found]


@pytest.mark.parametrize("name", REFUSED)
def test_rule(name):
    text, *refusal = REFUSED[name]
    result = stackproof.check(jar(text), platform="cldc1.1")
    assert refusals(result) == [tuple(refusal)]
    expected = ("no", "rejected") if refusal[2] == EVERY_PHONE else ("depends", "accepted")
    assert (result.loads, result.verdict) == expected


@pytest.mark.parametrize("name", LOADED)
def test_near_miss(name):
    result = stackproof.check(jar(LOADED[name]), platform="cldc1.1")
    assert (result.loads, result.verdict, refusals(result)) == ("yes", "accepted", [])


@pytest.mark.parametrize("name", REFUSED)
def test_preverify_says_of_its_output_what_check_does(name):
    result = stackproof.preverify(jar(REFUSED[name][0]), platform="cldc1.1")
    assert result.data is not None, result.findings
    checked = stackproof.check(result.data, platform="cldc1.1")
    assert (refusals(result), result.loads) == (refusals(checked), checked.loads)


def test_super_in_try():
    suite = constructor(f"S: aload_0 | {INIT} | E: return | H: {THROWN} | catch S E H any")
    assert refusals(stackproof.check(data_of(suite))) == [("super-in-try", 1, EVERY_PHONE)]


def test_rules_are_for_java_me_only():
    suite = f"class {OBJECT} extends none version 49 | method m ()V stack 600 | return"
    result = stackproof.check(data_of(suite), platform="none")
    assert (result.findings, result.loads, result.to_json()["loads"]) == ([], None, None)


def test_class_literal_under_a_lowered_version_is_named():
    result = stackproof.check(data_of(running(f"nop | ldc {STRING} | return")))
    assert refusals(result) == [("class-literal", 1, EVERY_PHONE)]
    assert any("java.lang.String.class" in f.message for f in result.findings)


def test_subroutine_is_gone_after_preverify():
    data = data_of(running("nop | jsr S | return | S: astore_0 | ret 0"))
    assert [(f.rule, f.pc) for f in stackproof.check(data).findings] == [("subroutine", 1)]
    assert stackproof.preverify(data, strict=True).verdict == "accepted"


def test_a_system_class_is_only_noted_in_a_library():
    added = "interface javax/sound/Clip"
    assert [f.severity for f in stackproof.check(jar(added)).findings] == ["note"]
    assert stackproof.check(jar(added, files=MIDLET)).findings[0].severity == "warning"


@pytest.mark.parametrize(("count", "notes"), [(499, []), (500, ["many-frames"])])
def test_frames_are_counted(count, notes):
    result = stackproof.check(data_of(running("frame ; | nop | " * count + "return")))
    assert [f.rule for f in result.findings] == notes


@pytest.mark.parametrize("beyond", [0, 1])
@pytest.mark.parametrize("limit", ["classes", "name", "fields"])
def test_limits_that_differ_between_phones(limit, beyond):
    cf = one("class A bare")
    if limit == "name":
        cf.pool.add_class("a" * (250 + beyond))
    for number in range(2998 + beyond if limit == "classes" else 0):
        cf.pool.add_class(f"c{number}")
    for number in range(4000 + beyond if limit == "fields" else 0):
        cf.add_field(0, f"f{number}", "I")
    result = stackproof.check(cf.to_bytes())
    assert [f.rule for f in result.findings] == ["phone-limit"] * beyond
    assert result.loads == ("depends" if beyond else "yes")


def joining(listener, frame):
    return f"""interface Locator | method abstract go ()V
        class Gps implements Locator {listener}
        class Manual implements Locator
        {running("iload_0 | ifeq M | aload_1 | goto J", "ZLGps;LManual;")}
        M: frame top top Manual ; | aload_2
        J: frame ; {frame} | invokeinterface Locator.go()V | return"""


@pytest.mark.parametrize("listener", ["javax/microedition/location/LocationListener", "com/Vendor"])
def test_a_frame_that_loads_an_optional_class(listener):
    def joins(result):
        return [f for f in result.findings if f.rule == "phone-optional-join"]

    data = jar(joining(listener, "Locator"))
    (finding,) = joins(stackproof.check(data))
    assert (finding.pc, "loads Gps" in finding.message) == (9, True)
    assert finding.message.endswith(listener.replace("/", "."))
    assert joins(stackproof.check(stackproof.preverify(data).data)) == []
    assert stackproof.check(jar(joining("", "Locator"))).findings == []


def test_a_map_that_works_is_not_to_be_redone():
    result = stackproof.check(jar(joining("javax/microedition/location/LocationListener", OBJECT)))
    (finding,) = [f for f in result.findings if f.severity == "warning"]
    assert (finding.rule, result.loads) == ("unproved-interface", "yes")
    assert "stops no phone" in finding.message
    assert "preverif" not in finding.remedy


def test_replay_follows_every_safe_conformance_case(cases: Path) -> None:
    """A wrong stack effect would end a replay early, and lose its warnings in silence."""
    followed = 0
    for case in listed("infer", "accept"):
        for data in read_classes(cases / "infer" / case.name).values():
            certified = stackproof.preverify(data, classpath=cases / "infer" / case.name).data
            assert certified is not None
            cf = ClassFile(certified)
            library = select(classpath=[str(cases / "infer" / case.name)], classes=[cf])
            scope = Scope(cf, LintContext([cf], library).hierarchy)
            for method in cf.methods:
                if (code := method.code()) is not None:
                    blocks = replay(scope, method, code, []).blocks
                    assert all(each.values is not None and not each.fault for each in blocks)
                    followed += 1
    assert followed > 300


FLOATS = [
    "class A | field f [D",
    f"class A | method m (L{STRING};F)V | return",
    running("fconst_0 | return"),
    running("lconst_0 | l2d | return"),
    running("iconst_0 | newarray F | return"),
    running("iconst_0 | anewarray [F | return"),
    running("getstatic java/lang/Math.PI:D | return"),
]


def banned(text, floats=False, finalizers=False, natives=False):
    errors = forbidden(one(text).copy(), floats=floats, finalizers=finalizers, natives=natives)
    return [(f.severity, f.rule) for f in errors]


@pytest.mark.parametrize("suite", FLOATS)
def test_floating_point(suite):
    def rules(platform):
        return {f.rule for f in stackproof.check(data_of(suite), platform=platform).findings}

    assert "floating-point" in rules("cldc1.0") - rules("cldc1.1")
    assert banned(suite, floats=True) == [("error", "floating-point")]


def test_near_misses_of_the_three_bans():
    suite = f"""{running("bipush 11 | newarray I | anewarray D | return", "LF;")}
        field F Lp/FD; | method finalize (I)V | return | method static finalize ()V | return"""
    assert banned(suite, floats=True, finalizers=True, natives=True) == []


def test_each_ban_applies_alone():
    suite = "class A | field f F | method finalize ()V | return | method native peek ()I"
    assert banned(suite, finalizers=True) == [("error", "finalizer")]
    assert banned(suite, natives=True) == [("error", "native-method")]


def test_damaged_classes_never_raise():
    chance = random.Random(1)
    texts = [case[0] for case in REFUSED.values()] + [*LOADED.values(), *FLOATS]
    seeds = [data_of(text) for text in texts if len(text) < 999 and text.count("class ") == 1]
    holder = bundle.load(jar(files=manifest("A")))
    warned = 0
    for _ in range(2000):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(8, len(data))] = chance.randrange(chance.choice((20, 256)))
        try:
            classes = [ClassFile(bytes(data))]
        except Rejected:
            continue
        context = LintContext(classes, select(platforms=["cldc1.0"], classes=classes))
        assert context.library.table()
        forbidden(classes[0], floats=True, finalizers=True, natives=True)
        lint_suite(holder, context)
        needed_editions(context)
        decide(context, holder, context.findings, [])
        warned += any(f.class_name for f in context.findings)
    assert warned > 250


HELLO = """
public class Hello extends javax.microedition.midlet.MIDlet {
    int count;
    protected void startApp() {
        if (count > 0) System.out.println("count " + count + Hello.class);
    }
    protected void pauseApp() {}
    protected void destroyApp(boolean unconditional) {}
}
"""


def test_the_remedies_mend_modern_output(tmp_path):
    stackproof.api(tmp_path / "api.jar")
    (tmp_path / "Hello.java").write_text(HELLO)
    javac = shlex.split(RECOMPILE.split("`")[3])
    command = [*javac, "-d", "modern", "Hello.java"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = stackproof.check(tmp_path / "modern")
    found = {f.rule: f for f in result.findings}
    assert set(found) == {"missing-class", "phone-class-version", "phone-class-literal"}
    assert {f.remedy for f in found.values()} == {LOWER}
    assert (result.verdict, result.loads, found["phone-class-literal"].line) == (
        "rejected",
        "no",
        5,
    )
    lowered = stackproof.preverify(tmp_path / "modern", tmp_path / "out")
    assert (lowered.findings, lowered.loads) == ([], "yes")
