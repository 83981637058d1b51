"""The figures, against sizes taken from `preverify` with zipfile and zlib, and by hand."""

import io
import zipfile
import zlib

import pytest

import stackproof
from stackproof.classfile.model import ClassFile
from stackproof.options import FORMATS
from stackproof.overhead.census import census
from stackproof.overhead.result import Sizes
from stackproof.passes.strip import without_maps
from support.asm import assemble

# One frame, at `join`: int, long, String[] and a dead float, among six locals. The array's Class
# constant is not in the pool.
ONE_FRAME = """class A
    method static run (IJ[Ljava/lang/String;F)Ljava/lang/String; stack 2 locals 6
      iload 0 | ifeq join | nop
    join: lload 1 | pop2 | aload 3 | iload 0 | aaload | areturn
"""
BARE = assemble(ONE_FRAME)["A"]


def jar_of(classes, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as jar:
        jar.writestr("picture.png", bytes(range(256)))
        for name, data in classes.items():
            jar.writestr(f"{name}.class", data, compresslevel=9)
    return out.getvalue()


def sizes_of(jar):
    with zipfile.ZipFile(io.BytesIO(jar)) as archive:
        classes = [archive.read(name) for name in archive.namelist() if name.endswith(".class")]
    header_and_checksum = 6
    deflated = sum(len(zlib.compress(data, 9)) - header_and_checksum for data in classes)
    return Sizes(sum(map(len, classes)), deflated, len(jar))


def added(row):
    return row.size.class_bytes - row.baseline.class_bytes


@pytest.fixture(scope="module")
def figure_1(cases):
    return {path.stem: path.read_bytes() for path in (cases / "infer/besson-fig1").glob("*.class")}


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED])
def test_sizes_are_those_that_preverify_writes(figure_1, method):
    jar = jar_of(figure_1, method)
    pruned = [row for row in stackproof.measure(jar, pack=True).rows if row.maps == "pruned"]
    assert {row.format for row in pruned} == set(FORMATS)
    for row in pruned:
        options = {"format": row.format, "safety": row.safety}
        assert row.size == sizes_of(stackproof.preverify(jar, **options).data)
        assert row.packed == sizes_of(stackproof.preverify(jar, pack=True, **options).data)
        assert row.baseline.class_bytes == sizes_of(jar).class_bytes
        assert row.passed == 1


def test_packing_is_not_credited_to_the_certificate(figure_1):
    plain, packed = (stackproof.measure(jar_of(figure_1), pack=pack) for pack in (False, True))
    assert [(r.baseline, r.size) for r in plain.rows] == [(r.baseline, r.size) for r in packed.rows]
    assert plain.row("pruned", "compact").saving("deflated_bytes") is None
    assert packed.row("pruned", "compact").saving("deflated_bytes") > 0


@pytest.mark.parametrize("format_", FORMATS)
def test_the_baseline_has_neither_maps_nor_their_constants(format_):
    certified = stackproof.preverify(BARE, format=format_).data
    assert without_maps(ClassFile(certified))[8:] == BARE[8:]
    result = stackproof.measure(certified)
    assert added(result.row("shipped")) == len(certified) - len(BARE) > 0
    assert added(result.row("pruned", format_)) == len(certified) - len(BARE)


def test_a_stackmap_by_hand():
    row = stackproof.measure(BARE).row("pruned", "stackmap")
    constants = 3 + len("StackMap") + 3 + len("[Ljava/lang/String;") + 3
    attribute = 6 + 2 + (2 + 2 + 1 + 1 + 3 + 2)
    assert added(row) == constants + attribute
    assert row.overhead("class_bytes") == (constants + attribute) / len(BARE)


def test_a_spare_constant_is_charged_to_the_map_that_takes_it():
    cf = ClassFile(BARE)
    cf.pool.add_class("[Ljava/lang/String;")
    cf.pool.add_utf8("StackMap")
    spare, plain = (stackproof.measure(data) for data in (cf.to_bytes(), BARE))
    assert added(spare.row("pruned", "stackmap")) == added(plain.row("pruned", "stackmap"))


def test_an_unused_constant_stays_in_the_baseline():
    cf = ClassFile(BARE)
    cf.pool.add_class("never/Named")
    data = cf.to_bytes()
    assert {row.baseline.class_bytes for row in stackproof.measure(data).rows} == {len(data)}


def test_dead_code_is_not_credited_to_the_certificate():
    dead = assemble(ONE_FRAME + "nop\n" * 200 + "aconst_null | athrow")["A"]
    with_dead, plain = (stackproof.measure(data).rows for data in (dead, BARE))
    assert list(map(added, with_dead)) == list(map(added, plain))


@pytest.mark.parametrize(
    ("key", "non_top"),
    [
        (("fixpoint", "stackmap"), 5),
        (("fixpoint", "table"), 5),
        (("pruned", "stackmap"), 4),
        (("pruned", "sparse"), 4),
        (("fixpoint", "stackmap", "memory"), 1),
        (("pruned", "sparse", "memory"), 1),
    ],
)
def test_frames_and_slots_by_hand(key, non_top):
    row = stackproof.measure(BARE).row(*key)
    assert (row.frames, row.slots, row.non_top_slots) == (1, 6, non_top)


def test_every_kind_of_table_frame_is_counted():
    frames = [
        ("00", 3, 0),  # the same: this and a long
        ("40 01", 3, 1),  # one item on the stack
        ("fd 0000 00 03", 5, 0),  # append a top and a double
        ("f7 0100 04", 5, 2),
        ("f8 0000", 1, 0),  # chop three
        ("fb 0100", 1, 0),
        ("ff 0000 0002 00 08 0000 0001 07 0001", 1, 1),
    ]
    body = " ".join(frame for frame, _, _ in frames)
    data = assemble(
        f"class A\nmethod run (J)V locals 6\nreturn\nattribute StackMapTable 0007 {body}"
    )
    (count,) = census(ClassFile(data["A"]))
    on_stacks = sum(stack for _, _, stack in frames)
    assert (count.frames, count.slots) == (7, 7 * 6 + on_stacks)
    assert count.non_top_slots == sum(locals_ for _, locals_, _ in frames) + on_stacks


def test_compact_counts_its_entries_however_far_they_lie():
    text = "class A\nmethod static run (I)V\n" + "nop\n" * 9000 + "top: iload 0 | ifne top | return"
    row = stackproof.measure(assemble(text)["A"]).row("pruned", "compact")
    assert (row.frames, row.non_top_share) == (1, None)


@pytest.mark.parametrize("damage", ["", "attribute StackMap ffff 00"])
def test_missing_or_damaged_maps_are_measured_but_do_not_pass(damage):
    result = stackproof.measure(assemble(ONE_FRAME + damage)["A"])
    assert result.verdict == "accepted"
    assert [row.passed for row in result.rows] == [0] + [1] * 10
    assert result.row("shipped").frames == 0


def test_conjunctions(figure_1):
    stages = stackproof.measure(jar_of(figure_1)).stages
    assert stages.conjunctions >= stages.methods_with_conjunctions == stages.searched_methods == 1
    plain = stackproof.measure(BARE).stages
    assert (plain.methods, plain.conjunctions, plain.searched_methods) == (1, 0, 0)


def test_memory_safety_measures_code_that_is_not_type_safe():
    data = assemble("class A\nmethod static run (F)I\niload 0 | ireturn")["A"]
    assert stackproof.measure(data).rows == []
    rows = stackproof.measure(data, safety="memory").rows
    assert [(row.safety, row.passed) for row in rows] == [("memory", 1)] * 7


def test_the_costliest_come_first_over_all_inputs():
    def jar(name, frames):
        joins = "".join(f"iload 0 | ifeq at{n}\nat{n}: nop\n" for n in range(frames))
        return jar_of(assemble(f"class {name}\nmethod static run (I)V\n{joins}iinc 0 1 | return"))

    result = stackproof.measure([jar(f"C{count}", count) for count in range(13)])
    listed = [(f"C{count}", count) for count in range(12, 2, -1)]
    assert [(cost.class_name, cost.frames) for cost in result.costliest_classes] == listed
    assert [(cost.class_name, cost.frames) for cost in result.costliest_methods] == listed
    method, class_ = result.costliest_methods[0], result.costliest_classes[0]
    assert (method.method, method.added_bytes) == ("run(I)V", 6 + 2 + 12 * 7)
    assert class_.added_bytes == method.added_bytes + 3 + len("StackMap")
    assert result.row("pruned", "stackmap").frames == sum(range(13))


def test_a_format_that_a_class_has_no_room_for_is_left_out():
    text = "class A\nfield StackMap I\nmethod static run ()V\ntop: goto top"
    cf = ClassFile(assemble(text)["A"])
    for _ in range(0xFFFF - cf.pool.count):
        cf.pool.append(b"\1\0\0")
    result = stackproof.measure(cf.to_bytes())
    assert result.verdict == "accepted"
    assert {row.format for row in result.rows} == {None, "stackmap", "compact", "oncard"}
    assert "left out of the row `fixpoint table`" in result.findings[0].message


def test_stackmap_is_only_weighed_in_a_modern_class():
    result = stackproof.measure(assemble(ONE_FRAME, version=52)["A"], platform="cldc1.1")
    assert result.findings == []
    assert {row.format for row in result.rows if not row.passed} == {None, "stackmap"}
    assert result.costliest_methods[0].format == "table"


def test_oncard_is_charged_for_the_code_and_the_locals_that_it_adds():
    code = "iconst_1 | iload 0 | ifeq end | nop | end: ireturn"
    data = assemble(f"class A | method static run (I)I locals 1 | {code}")["A"]
    result = stackproof.measure(data)
    row = result.row("pruned", "oncard")
    assert (row.passed, row.frames, row.added_code_bytes, row.added_locals) == (1, 0, 2, 1)
    assert row.size.class_bytes - row.baseline.class_bytes == 2 + 7  # The mark takes seven.
    assert not any(
        each.added_code_bytes or each.added_locals for each in result.rows if each != row
    )
