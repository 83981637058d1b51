"""What phones refuse beyond the JVM specification. Each rule has a near miss that passes."""

import random
import shlex
import subprocess
from pathlib import Path

import pytest

import stackproof
from lint.forge import INTERFACE, NATIVE, OBJECT, PUBLIC, STATIC, Class, jar
from stackproof.analysis.infer.replay import replay
from stackproof.analysis.infer.scope import Scope
from stackproof.archive import bundle
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.lint import forbidden, lint_suite
from stackproof.lint.context import LintContext
from stackproof.lint.wording import COMPILER
from stackproof.platform import select
from stackproof.ship.jar import jar_of
from stackproof.ship.stubs import platform_classes
from support.cases import listed, read_classes

ROOT = Path(__file__).parents[2]
INIT = f"invokespecial {OBJECT}.<init>:()V"
INIT_A = "invokespecial A.<init>:()V"
STRING = "java/lang/String"
THROWN = "frame this | java/lang/Throwable, athrow"
MIDLET = {"META-INF/MANIFEST.MF": "MIDlet-Name: a\n"}


def constructor(code: str) -> Class:
    return Class().method("<init>(I)V", code)


def storing(array: str, value: str) -> Class:
    return Class().run("aload_0, iconst_0, aload_1, aastore, return", array + value)


# Each case is type safe: a class, and the rule and offset of its only warning.
CASES: dict[str, tuple[Class, str | None, int | None]] = {
    "version 48": (Class(version=48), None, None),
    "version 49": (Class(version=49), "class-version", None),
    "largest method": (Class().run("nop," * 32765 + "return"), None, None),
    "method too large": (Class().run("nop," * 32766 + "return"), "method-size", None),
    "largest frame": (Class().run("return", sizes=(12, 500)), None, None),
    "frame too large": (Class().run("return", sizes=(13, 500)), "frame-size", None),
    "operands that look like jsr and ldc": (
        Class().run("sipush 168 18, sipush 18 2, return"),
        None,
        None,
    ),
    "loop over new on the stack": (
        Class().run(f"N: new {OBJECT}, L: frame | @N, iconst_0, ifeq L, {INIT}, return"),
        "uninitialised-loop",
        4,
    ),
    "dead new in a local at a switch": (
        Class().run(f"L: frame |, new {OBJECT}, astore_0, iconst_0, lookupswitch L"),
        "uninitialised-loop",
        5,
    ),
    "the same, cured by an entry": (
        Class().run(f"L: frame |, new {OBJECT}, astore_0, frame top |, goto L"),
        None,
        None,
    ),
    "loop over new, placed after the constructor call": (
        Class().run(f"N: new A, iconst_0, ifeq L, {INIT_A}, return, L: frame | @N, nop, goto L"),
        "uninitialised-loop",
        12,
    ),
    "loop that initialises every copy": (
        constructor(f"L: frame this |, new {OBJECT}, dup, astore_2, {INIT}, goto L"),
        None,
        None,
    ),
    "try ends at super": (
        constructor(f"S: aload_0, E: {INIT}, return, H: {THROWN}, catch S E H"),
        None,
        None,
    ),
    "code after super follows a throw before it": (
        constructor(
            f"iload_1, ifeq T, aload_0, {INIT}, goto R,"
            "T: frame this |, aconst_null, athrow, R: frame |, return"
        ),
        "constructor-order",
        13,
    ),
    "the throw comes first": (
        constructor(
            f"iload_1, ifeq S, aconst_null, athrow, S: frame this |, aload_0, {INIT}, goto R,"
            "R: frame |, return"
        ),
        None,
        None,
    ),
    "object into int[][]": (storing("[[I", f"L{OBJECT};"), "array-store", 3),
    "int[] into String[]": (storing(f"[L{STRING};", "[I"), "array-store", 3),
    "long[] into int[][]": (storing("[[I", "[J"), "array-store", 3),
    "Object[] into String[][]": (storing(f"[[L{STRING};", f"[L{OBJECT};"), "array-store", 3),
    "String[] into Object[][]": (storing(f"[[L{OBJECT};", f"[L{STRING};"), None, None),
    "Thread[] into Runnable[][]": (
        storing("[[Ljava/lang/Runnable;", "[Ljava/lang/Thread;"),
        None,
        None,
    ),
    "int[] into Object[]": (storing(f"[L{OBJECT};", "[I"), None, None),
    "object into String[]": (storing(f"[L{STRING};", f"L{OBJECT};"), None, None),
    "array into null": (
        Class().run("aconst_null, iconst_0, iconst_0, newarray 10, aastore, return"),
        "array-store",
        5,
    ),
    "the map weakens the value": (
        Class().run(
            f"lconst_0, aload_0, dup_x2, iconst_0, aload_0, iconst_0, aaload, goto L,"
            f"L: frame | [[I long [[I int {OBJECT}, aastore, return",
            "[[I",
        ),
        "array-store",
        10,
    ),
    "Object[] as Runnable[]": (
        Class().method(f"m([L{OBJECT};)[Ljava/lang/Runnable;", "aload_1, areturn"),
        "interface-array",
        1,
    ),
    "Object as Runnable": (
        Class().method(f"m(L{OBJECT};)Ljava/lang/Runnable;", "aload_1, areturn"),
        None,
        None,
    ),
}


def phone_warnings(result: stackproof.Result) -> list[tuple[str, int | None]]:
    found = [f for f in result.findings if f.rule.startswith("phone-") and f.severity == "warning"]
    return [(f.rule.removeprefix("phone-"), f.pc) for f in found]


@pytest.mark.parametrize("name", CASES)
def test_rule(name: str) -> None:
    suite, rule, pc = CASES[name]
    result = stackproof.check(bytes(suite), platform="cldc1.1")
    assert result.verdict == "accepted", result.findings
    assert phone_warnings(result) == ([(rule, pc)] if rule else [])


@pytest.mark.parametrize("name", CASES)
def test_preverify_warns_as_check_does_of_its_output(name: str) -> None:
    result = stackproof.preverify(bytes(CASES[name][0]), platform="cldc1.1")
    assert result.data is not None, result.findings
    checked = stackproof.check(result.data, platform="cldc1.1")
    assert phone_warnings(result) == phone_warnings(checked)
    assert len(phone_warnings(result)) <= (CASES[name][1] is not None)


def test_super_in_try() -> None:
    suite = constructor(f"S: aload_0, {INIT}, E: return, H: {THROWN}, catch S E H")
    assert phone_warnings(stackproof.check(bytes(suite))) == [("super-in-try", 1)]


def test_rules_are_for_java_me_only() -> None:
    suite = Class(OBJECT, None, version=49).run("return", sizes=(600, 0))
    assert stackproof.check(bytes(suite), platform="none").findings == []


def test_class_literal_under_a_lowered_version_is_named() -> None:
    result = stackproof.check(bytes(Class().run(f"nop, ldc {STRING}, return")))
    assert phone_warnings(result) == [("class-literal", 1)]
    assert any("java.lang.String.class" in f.message for f in result.findings)


def test_subroutine_is_gone_after_preverify() -> None:
    data = bytes(Class().run("nop, jsr S, return, S: astore_0, ret 0"))
    assert [(f.rule, f.pc) for f in stackproof.check(data).findings] == [("subroutine", 1)]
    assert stackproof.preverify(data, strict=True).verdict == "accepted"


@pytest.mark.parametrize(
    ("name", "rule"),
    [("sparse", "certificate"), ("compact", "certificate"), ("table", "class-version")],
)
def test_certificate_that_phones_cannot_read(name: str, rule: str) -> None:
    data = jar(Class().run("goto L, L: return"), files=MIDLET)
    result = stackproof.preverify(data, format=name)
    assert result.data is not None
    assert phone_warnings(stackproof.check(result.data)) == [(rule, None)]
    assert phone_warnings(result) == []
    assert ("note", "phone-certificate") in [(f.severity, f.rule) for f in result.findings]


def test_system_packages_are_closed_to_midlets() -> None:
    added = Class("java/util/List", flags=INTERFACE)
    assert phone_warnings(stackproof.check(jar(added, files=MIDLET))) == [("system-class", None)]
    assert phone_warnings(stackproof.check(jar(added))) == []


@pytest.mark.parametrize(("count", "notes"), [(499, []), (500, ["many-frames"])])
def test_frames_are_counted(count: int, notes: list[str]) -> None:
    result = stackproof.check(bytes(Class().run("frame |, nop," * count + "return")))
    assert [f.rule for f in result.findings] == notes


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
    Class().field("f", "[D"),
    Class().method(f"m(L{STRING};F)V", "return"),
    Class().run("fconst_0, return"),
    Class().run("lconst_0, l2d, return"),
    Class().run("iconst_0, newarray 6, return"),
    Class().run("iconst_0, anewarray [F, return"),
    Class().run("getstatic java/lang/Math.PI:D, return"),
]


@pytest.mark.parametrize("suite", FLOATS)
def test_floating_point(suite: Class) -> None:
    def rules(platform: str) -> set[str]:
        return {f.rule for f in stackproof.check(bytes(suite), platform=platform).findings}

    assert "floating-point" in rules("cldc1.0") - rules("cldc1.1")
    errors = forbidden(ClassFile(bytes(suite)), floats=True, finalizers=False, natives=False)
    assert [(f.severity, f.rule) for f in errors] == [("error", "floating-point")]


def test_near_misses_of_the_three_bans() -> None:
    suite = Class().field("F", "Lp/FD;").run("bipush 11, newarray 10, anewarray D, return", "LF;")
    suite.method("finalize(I)V", "return").method("finalize()V", "return", STATIC)
    assert forbidden(ClassFile(bytes(suite)), floats=True, finalizers=True, natives=True) == []


@pytest.mark.parametrize(("option", "rule"), [(0, "finalizer"), (1, "native-method")])
def test_each_ban_applies_alone(option: int, rule: str) -> None:
    suite = Class().field("f", "F").method("finalize()V", "return")
    cf = ClassFile(bytes(suite.method("peek()I", None, PUBLIC | NATIVE)))
    errors = forbidden(cf, floats=False, finalizers=option == 0, natives=option == 1)
    assert [f.rule for f in errors] == [rule]


def test_damaged_classes_never_raise() -> None:
    chance = random.Random(1)
    suites = [case[0] for case in CASES.values()] + FLOATS
    seeds = [data for data in map(bytes, suites) if len(data) < 999]
    holder = bundle.load(jar(files={"META-INF/MANIFEST.MF": "MIDlet-1: a,,A\n"}))
    warned = 0
    for _ in range(4000):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(8, len(data))] = chance.randrange(chance.choice((20, 256)))
        try:
            classes = [ClassFile(bytes(data))]
        except Rejected:
            continue
        library = select(platforms=["cldc1.0"], classes=classes)
        assert library.table()
        forbidden(classes[0], floats=True, finalizers=True, natives=True)
        warned += any(f.class_name for f in lint_suite(holder, classes, library))
    assert warned > 500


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


def test_the_suggested_compiler_command_mends_modern_output(tmp_path: Path) -> None:
    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    for api, name in (("cldc1.1", "cldcapi11.jar"), ("midp2.0", "midpapi20.jar")):
        (tmp_path / name).write_bytes(jar_of(platform_classes([api])))
    (tmp_path / "src").mkdir()
    (tmp_path / "src/Hello.java").write_text(HELLO)
    run("javac", "-cp", "midpapi20.jar", "-d", "modern", "src/Hello.java")
    found = {f.rule: f for f in stackproof.check(tmp_path / "modern").findings}
    rules = ["missing-class", "phone-class-version", "phone-class-literal", "phone-invokedynamic"]
    assert all(COMPILER in str(found[rule].remedy) for rule in rules)
    assert found["phone-class-literal"].line == 5

    run(*shlex.split(COMPILER))
    assert stackproof.preverify(tmp_path / "classes", tmp_path / "out").findings == []
    assert COMPILER in (ROOT / "docs/warnings.md").read_text()
