"""Linking (JVMS 5.4.3 and 5.4.4). A warning comes exactly where HotSpot throws its error."""

import pytest

import stackproof
from lint.kit import jar, one
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import u2s
from support import jvm
from support.asm import assemble
from support.cases import write_classes

LIBRARY = """
interface p/Face | field static final both I | method abstract go ()V
class -public p/Hidden | method static make ()V | return
class abstract p/Shape
class p/Lib
  field count I | field static total I | field static final MOST I | field final size I
  field private static both I
  method static open ()V | return
  method private static secret ()V | return
  method -public static near ()V | return
  method protected static kin ()V | return
  method go ()V | return
class p/Both extends p/Lib implements p/Face
"""
LIB = "new p/Lib | dup | invokespecial p/Lib.<init>()V"
ACCESS, CHANGE, INSTANTIATION = "IllegalAccess", "IncompatibleClassChange", "Instantiation"
# The rest of the class's line, the code of its main method, and the error.
CASES = {
    "public": ("", "invokestatic p/Lib.open()V", None),
    "private": ("", "invokestatic p/Lib.secret()V", ACCESS),
    "package": ("extends p/Lib", "invokestatic p/Lib.near()V", ACCESS),
    "protected": ("", "invokestatic p/Lib.kin()V", ACCESS),
    "protected, inherited": ("extends p/Lib", "invokestatic p/Lib.kin()V", None),
    "hidden owner": ("", "invokestatic p/Hidden.make()V", ACCESS),
    "hidden element": ("", "iconst_0 | anewarray [Lp/Hidden;", ACCESS),
    "hidden, in a frame only": ("", "aconst_null | goto L | L: frame ; p/Hidden", None),
    "instance method as static": ("", "invokestatic p/Lib.go()V", CHANGE),
    "static method as instance": ("", f"{LIB} | invokevirtual p/Lib.open()V", CHANGE),
    "instance field as static": ("", "getstatic p/Lib.count:I", CHANGE),
    "static field, once as instance": (
        "",
        f"getstatic p/Lib.total:I | {LIB} | getfield p/Lib.total:I",
        CHANGE,
    ),
    "class as interface": ("", f"{LIB} | invokeinterface p/Lib.go()V", CHANGE),
    "interface as class": ("", "aconst_null | invokevirtual p/Face.go()V", CHANGE),
    "new of an abstract class": ("", "new p/Shape", INSTANTIATION),
    "new of an interface": ("", "new p/Face", INSTANTIATION),
    "foreign static final": ("", "iconst_0 | putstatic p/Lib.MOST:I", ACCESS),
    "foreign final": ("", f"{LIB} | iconst_0 | putfield p/Lib.size:I", ACCESS),
    "own final": ("", "iconst_0 | putstatic Case.own:I", None),
    "own final, since Java 9": ("version 53", "iconst_0 | putstatic Case.own:I", ACCESS),
    "an interface's field hides a private one": ("", "getstatic p/Both.both:I", None),
}


def suite(name):
    head, code, _ = CASES[name]
    return f"""{LIBRARY}
        class Case {head} | field static final own I
        method static <clinit> ()V | iconst_0 | putstatic Case.own:I | return
        method static main ([Ljava/lang/String;)V | {code} | return"""


@pytest.mark.parametrize("name", CASES)
def test_warning(name):
    error = CASES[name][2]
    result = stackproof.check(jar(suite(name)), platform="jdk" if "Java 9" in name else ())
    assert [f"throws {error}Error here" in f.message for f in result.findings] == [True] * bool(
        error
    )
    assert result.verdict == "accepted"
    assert result.loads in (None, "depends" if error else "yes")


def test_hotspot_agrees(tmp_path):
    folders = [tmp_path / str(number) for number in range(len(CASES))]
    for folder, name in zip(folders, CASES, strict=True):
        write_classes(folder, assemble(suite(name)))
    outputs = jvm.run_each("Case", folders)
    for output, (name, (_, _, error)) in zip(outputs, CASES.items(), strict=True):
        assert f"{error}Error" in output if error else "Error" not in output, name


@pytest.mark.parametrize("head", ["extends p/Hidden", "implements p/Inner"])
def test_a_hidden_supertype_stops_the_class_itself(head):
    data = jar(f"{LIBRARY} interface -public p/Inner | class A {head}")
    result = stackproof.check(data)
    assert ([f.rule for f in result.findings], result.loads) == (["illegal-access"], "no")
    assert stackproof.check(data, platform="jdk").verdict == "accepted"


@pytest.mark.parametrize(("has_host", "rules"), [(True, []), (False, ["illegal-access"])])
def test_a_nest_shares_its_private_members(has_host, rules):
    outer, inner = (
        one("class A version 55 | field private static n I"),
        one("class A$B version 55 | method static get ()I | getstatic A.n:I | ireturn"),
    )
    if has_host:
        inner.attributes.append(Attribute("NestHost", u2s(inner.pool.add_class("A"))))
    assert [f.rule for f in stackproof.check(jar(outer, inner)).findings] == rules


@pytest.mark.parametrize(
    ("call", "loads"),
    [("aload_0 | invokespecial I.go()V", "no"), ("new I | invokespecial I.<init>()V", "depends")],
)
def test_invokespecial_of_an_interface(call, loads):
    text = f"interface I | method abstract go ()V | class A implements I | method m ()V | {call}"
    assert stackproof.check(jar(f"{text} | return")).loads == loads
