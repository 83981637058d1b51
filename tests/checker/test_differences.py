"""The deliberate differences from HotSpot that docs/checker.md lists, put to the installed JVM."""

from stackproof.classfile.attributes import Attribute
from support.asm import assemble, build
from support.cases import write_classes
from support.checking import check_classes
from support.jvm import judge

DEAD_NEW = "return | new java/lang/Object | return | attribute StackMapTable 0001 41 08 0001"

# The version and members of a class.
ONLY_WE_ACCEPT = {
    "Sparse": (51, "method static f ()V | goto x | x: return | attribute Sparse1 01 03 00 00"),
    "MemberName": (51, "field a;b I"),
    "Flags": (51, "method static abstract f ()V"),
    "Repeated": (51, "field f I | field f I"),
    "DebugTable": (51, "method f ()V | return | attribute LocalVariableTable 0001"),
    "ManyArguments": (51, f"method native f ({'J' * 128})V"),
}
HEADERS = {"IndirectSpecial": " extends java/lang/Thread"}
ONLY_HOTSPOT_ACCEPTS = {
    "NoMap": (46, "method static f ()V | goto x | x: return"),
    "DeadCode": (46, "method static f ()V | return | iadd"),
    "NewAgain": (51, f"method static f ()V | {DEAD_NEW}"),
    "InstanceInitialiser": (46, "method <clinit> ()V | return"),
    "NativeInitialiser": (51, "method static native <clinit> ()V | return"),
    "ArrayStatic": (51, "method static f ()V | getstatic [I.x:I | return"),
    "IndirectSpecial": (
        51,
        "method f ()V | aload 0 | invokespecial java/lang/Runnable.run()V | return",
    ),
    "InitialiserArguments": (46, "method static <clinit> (I)V | return"),
}


def two_constants():
    """An instance field with two ConstantValue attributes, which a JVM ignores."""
    (cf,) = build("class TwoConstants | field f I", 51).values()
    cf.fields[0].attributes += [Attribute("ConstantValue", b"\0\1")] * 2
    return cf.to_bytes()


def test_each_difference_is_still_one(cases, tmp_path):
    classes = {}
    for name, (version, members) in (ONLY_WE_ACCEPT | ONLY_HOTSPOT_ACCEPTS).items():
        classes |= assemble(f"class {name}{HEADERS.get(name, '')} | {members}", version)
    classes["TwoConstants"] = two_constants()
    hotspot = judge(cases, write_classes(tmp_path, classes))
    ours = {name for name, data in classes.items() if not check_classes([data]).faults}
    assert ours == set(ONLY_WE_ACCEPT)
    assert {name for name in classes if hotspot[name] == "ok"} == {
        *ONLY_HOTSPOT_ACCEPTS,
        "TwoConstants",
    }
