"""Renumbering changes nothing that javap or a JVM can see."""

import random
import struct
import subprocess
import zipfile
from pathlib import Path

import pytest

from devtools.javap import listing
from stackproof.archive.zipwrite import deflate
from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.layouts import ATTRIBUTES
from stackproof.classfile.model import ClassFile
from stackproof.classfile.pool import utf8_entry
from stackproof.classfile.renumber import number, read_entries, renumbered
from stackproof.classfile.sites import MAX_NESTING, ConstantSites
from stackproof.errors import Rejected
from stackproof.passes.pack.packing import repacked
from support import jvm
from support.asm import assemble

SOURCES = Path(__file__).with_name("sources")
PLAIN = ClassFile(assemble("class A")["A"])


def many_literals():
    """A class whose `ldc` operands fill the first 256 constants, and whose others go beyond."""
    floats = ", ".join(f"{n}.5f" for n in range(240))
    texts = ", ".join(f'"text {n}"' for n in range(200))
    return f"""package sample;
        class Many {{ static Object all() {{
            return java.util.Arrays.toString(
                new Object[] {{ {floats}, {texts}, 5L << 50, 1e300 }}); }} }}"""


def write(folder, classes):
    for name, data in classes.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return [folder / name for name in classes]


def with_attribute(cf, name, body):
    cf = cf.copy()
    cf.attributes.append(Attribute(name, body))
    return cf.copy()


def with_constant(cf, entry):
    """The class with one more constant, which a SourceFile attribute names."""
    cf = cf.copy()
    return with_attribute(cf, "SourceFile", struct.pack(">H", cf.pool.append(entry)))


@pytest.fixture(scope="module")
def classes(tmp_path_factory, jdk):
    """By path: what javac, jar and jmod write, and the two attributes that they do not."""
    folder = tmp_path_factory.mktemp("sample")
    (folder / "Many.java").write_text(many_literals())
    # With -Xjcov, javac fails on type annotations.
    for arguments in (["-Xjcov", folder / "Many.java"], ["-parameters", *SOURCES.rglob("*.java")]):
        subprocess.run(["javac", "-g", "-nowarn", "-d", folder / "out", *arguments], check=True)
    command = ["jar", "-c", "-f", folder / "a.jar", "-e", "sample.Main", "-C", folder / "out", "."]
    subprocess.run(command, check=True)
    with zipfile.ZipFile(folder / "a.jar") as jar:
        found = {name: jar.read(name) for name in jar.namelist() if name.endswith(".class")}
    for module in ("java.base", "jdk.incubator.vector"):
        with zipfile.ZipFile(jdk / f"jmods/{module}.jmod") as jmod:
            found[f"{module}/module-info.class"] = jmod.read("classes/module-info.class")
    old = with_attribute(with_attribute(PLAIN, "Synthetic", b""), "SourceDebugExtension", b"SMAP")
    return found | {"A.class": old.data}


@pytest.fixture(scope="module")
def packed(classes):
    return {name: repacked(ClassFile(data)) for name, data in classes.items()}


def test_the_sample_has_every_attribute_that_can_be_renumbered(classes):
    pools = [ClassFile(data).pool for data in classes.values()]
    names = {name for table in ATTRIBUTES.values() for name in table} | {"StackMapTable"}
    assert [name for name in names if not any(pool.find_utf8(name) for pool in pools)] == []


def test_every_class_is_rewritten_and_deflates_better(classes, packed):
    assert all(packed[name] not in (None, data) for name, data in classes.items())
    assert sum(len(deflate(d)) for d in packed.values()) < sum(
        len(deflate(d)) for d in classes.values()
    )


def test_javap_sees_no_change(classes, packed, tmp_path):
    before = listing(write(tmp_path / "before", classes))
    assert any("sample.Seen(" in line for line in before)
    assert listing(write(tmp_path / "after", packed)) == before


def test_the_jvm_sees_no_change(classes, packed, tmp_path):
    write(tmp_path / "before", classes)
    write(tmp_path / "after", packed)
    before, after = jvm.run_each("sample.Main", [tmp_path / "before", tmp_path / "after"])
    assert "text 199, 5629499534213120" in before
    assert before.endswith("public void sample.Main.run()\n")
    assert after == before


def test_the_result_does_not_depend_on_the_old_order(classes, packed):
    chance = random.Random(1)
    for name, data in classes.items():
        sites = ConstantSites(ClassFile(data))
        loaded = {data[at] for at in sites.narrow}
        order = list(read_entries(sites.cf.pool).values())
        chance.shuffle(order)
        order.sort(key=lambda constant: constant.index not in loaded)
        assert repacked(ClassFile(renumbered(sites, order, number(order)))) == packed[name]


def test_unused_constants_are_dropped():
    cf = PLAIN.copy()
    cf.pool.add_class("never/Named")
    assert repacked(cf.copy()) == repacked(PLAIN)


def test_equal_constants_stay_apart():
    twin = with_constant(PLAIN, utf8_entry("A"))
    assert repacked(twin).count(utf8_entry("A")) == 2


def test_a_dynamic_constant_keeps_its_bootstrap_method():
    pair = PLAIN.pool.indices(kinds.NAME_AND_TYPE)[0]
    dynamic = with_constant(PLAIN, struct.pack(">BHH", kinds.DYNAMIC, 7, pair))
    pool = ClassFile(repacked(dynamic)).pool
    (index,) = pool.indices(kinds.DYNAMIC)
    assert pool.dynamic(index) == ("<init>", "()V")
    assert pool.data[pool.offsets[index] + 1 :][:2] == b"\0\7"


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("ScalaInlineInfo", "0001"),
        ("Marker", ""),
        ("Exceptions", "0000"),  # of a method, not of a class
        ("SourceFile", "00"),
        ("SourceFile", "000100"),
        ("SourceFile", "7fff"),
        ("NestMembers", "ffff 0001"),
        ("RuntimeVisibleAnnotations", "0001 0001 0001 0001 3f 0001"),
        ("RuntimeVisibleTypeAnnotations", "0001 99 00 0001 0000"),
        ("()V", ""),  # a compact certificate
    ],
)
def test_a_class_attribute_that_cannot_be_renumbered(name, body):
    assert repacked(with_attribute(PLAIN, name, bytes.fromhex(body))) is None


@pytest.mark.parametrize("attribute", ["Vendor 0001", "StackMap 0001 0000 0001 09", "Sparse1 00"])
def test_a_code_attribute_that_cannot_be_renumbered(attribute):
    data = assemble(f"class A\nmethod static run ()V\nreturn\nattribute {attribute}")["A"]
    assert repacked(ClassFile(data)) is None


def test_an_ldc_of_a_long():
    data = assemble("class A\nmethod static run ()V\nbipush 99 | return")["A"]
    cf = ClassFile(data)
    cf = ClassFile(data.replace(b"\x10\x63", bytes([ops.LDC, cf.pool.count])))
    cf.pool.add(kinds.Number.of(kinds.LONG, 1))
    assert repacked(cf.copy()) is None


def test_a_constant_that_names_itself():
    loop = struct.pack(">BH", kinds.STRING, PLAIN.pool.count)
    assert repacked(with_constant(PLAIN, loop)) is None


@pytest.mark.parametrize("depth", [MAX_NESTING, MAX_NESTING + 1, 20_000])
def test_the_nesting_of_annotations_is_limited(depth):
    body = bytes.fromhex("0001 0001 0001 0001" + "40 0001 0001 0001" * (depth - 1) + "73 0001")
    result = repacked(with_attribute(PLAIN, "RuntimeVisibleAnnotations", body))
    assert (result is None) == (depth > MAX_NESTING)


def test_a_damaged_class_is_left_alone_or_stays_packable(classes):
    chance = random.Random(2)
    whole = classes["sample/Main$Box.class"]
    outcomes = set()
    for _ in range(300):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.choice([0, 1, 7, 18, 255])
        try:
            result = repacked(ClassFile(bytes(data)))
        except Rejected:
            continue
        outcomes.add(result is None)
        assert result is None or repacked(ClassFile(result)) == result
    assert outcomes == {False, True}
