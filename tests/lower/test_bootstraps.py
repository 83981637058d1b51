"""What the installed JDK may be too old or too new to write: call sites that are built here."""

import pytest

import stackproof
from lower import kit
from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import Dynamic, MemberRef, MethodHandle, Number, Symbol
from stackproof.classfile.model import ClassFile

SOURCE = """public class Sites {
    enum Coin { HEAD, TAIL }
    static int first(Object selector, int from) { return 0; }
    static int second(Object selector, int from) { return 0; }
    static int third(Object selector, int from) { return 0; }
    static void $closeResource(Throwable thrown, AutoCloseable resource) throws Exception {
        resource.close();
    }
    public static void main(String[] args) throws Exception {
        Object[] all = {null, "a", "b", Coin.HEAD, Coin.TAIL, args, 1};
        for (Object each : all) System.out.print(first(each, 0) + "/" + first(each, 2) + " ");
        for (Object each : new Object[] {7, 'a', (byte) 1}) System.out.print(second(each, 0));
        for (Coin each : Coin.values()) System.out.print(third(each, 0));
        $closeResource(null, () -> System.out.print(" closed"));
        $closeResource(null, new java.io.ByteArrayInputStream(new byte[0]) {
            public void close() { System.out.print(" stream"); }
        });
    }
}"""


def handle(owner, name):
    """Lowering goes by a bootstrap method's name, so its descriptor does not matter."""
    return MethodHandle(kinds.REF_INVOKE_STATIC, MemberRef(kinds.METHOD, owner, name, "()V"))


def text(value):
    return Symbol(kinds.STRING, value)


def enum_constant(enum, name):
    invoke = handle("java/lang/invoke/ConstantBootstraps", "invoke")
    of_class = handle("java/lang/constant/ClassDesc", "of"), text(enum)
    described = Dynamic(kinds.DYNAMIC, "invoke", "Ljava/lang/constant/ClassDesc;", invoke, of_class)
    of_enum = handle("java/lang/Enum$EnumDesc", "of"), described, text(name)
    return Dynamic(kinds.DYNAMIC, "invoke", "Ljava/lang/Enum$EnumDesc;", invoke, of_enum)


def with_switches(classes, folder, owner="java/lang/runtime/SwitchBootstraps", **methods):
    """A copy of the classes, in which each method named calls a bootstrap with these labels."""
    cf = ClassFile((classes / "Sites.class").read_bytes())
    for name, (kind, *labels) in methods.items():
        method = cf.method(name, "(Ljava/lang/Object;I)I")
        site = Dynamic(
            kinds.INVOKE_DYNAMIC, kind, method.descriptor, handle(owner, kind), (*labels,)
        )
        call = emit.with_constant(ops.INVOKEDYNAMIC, site)
        code = [emit.load("L", 0), emit.load("I", 1), call]
        method.edit().rewrite(lambda old, code=code: code if old.op == ops.ICONST_0 else None)
    folder.mkdir()
    for name, data in (kit.files_of(classes) | {"Sites.class": cf.to_bytes()}).items():
        (folder / name).write_bytes(data)
    return folder


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    return kit.compile_text(tmp_path_factory.mktemp("sites"), Sites=SOURCE)


def test_switches_and_the_resource_helper_of_javac_9(classes, runner, tmp_path):
    string, strings = (Symbol(kinds.CLASS, n) for n in ("java/lang/String", "[Ljava/lang/String;"))
    before = with_switches(
        classes,
        tmp_path / "in",
        first=("typeSwitch", text("a"), enum_constant("Sites$Coin", "TAIL"), string, strings),
        second=("typeSwitch", Number.of(kinds.INTEGER, 97), Number.of(kinds.INTEGER, 7)),
        third=("enumSwitch", text("TAIL"), Symbol(kinds.CLASS, "Sites$Coin")),
    )
    printed = kit.run_all([(kit.lowered(before, tmp_path / "out"), "Sites")], runner)
    assert printed == ["-1/-1 0/2 2/2 4/4 1/4 3/3 4/4 " + "102" + "10" + " closed stream"]


@pytest.mark.parametrize(
    ("owner", "words"),
    [
        ("java/lang/runtime/SwitchBootstraps", "preview"),
        ("other/Linker", "other.Linker.typeSwitch"),
    ],
)
def test_other_call_sites_are_refused(owner, words, classes, tmp_path):
    labels = "typeSwitch", Number.of(kinds.LONG, 1)
    before = with_switches(classes, tmp_path / "in", owner, first=labels)
    (finding,) = stackproof.preverify(before, tmp_path / "out", platform=kit.CLDC_1_1).findings
    assert (finding.severity, finding.rule, finding.line) == ("error", "cannot-lower", 3)
    assert words in finding.message
