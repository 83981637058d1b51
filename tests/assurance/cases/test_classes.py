"""Malformed classes and platform tables, each with one fault that only one rejection sees."""

import struct

import pytest

from stackproof.classfile.model import ClassFile
from stackproof_checker import PlatformType
from tests.assurance.cases.raw import method, raw_class
from tests.assurance.cases.suite import (
    FIRST_TABLE,
    OBJECT,
    TYPES,
    check,
    classes_of,
    common_verdict,
    first_table,
    verdict,
)


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("0021 #Case 0000 0000", "class-structure"),
        ("0021 #java/lang/Object #Case 0000", "class-structure"),
        ("0601 #Case #Other 0000", "super-kind"),
        ("0601 #java/lang/Cloneable #java/lang/Object 0000", "proved"),
        ("0021 #java/lang/Cloneable #java/lang/Object 0000", "platform-class"),
        ("0601 #java/lang/Cloneable #java/lang/Object 0001 #Other", "platform-class"),
    ],
)
def test_place_in_the_hierarchy(head, expected):
    assert common_verdict([raw_class(head=head)], types=[]) == expected


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("< b1 > 0000 0000", "proved"),
        ("< > 0000 0000", "attribute"),
        (f"< {'00' * 0xFFFE} b1 > 0000 0000", "proved"),
        (f"< {'00' * 0xFFFF} b1 > 0000 0000", "attribute"),
        ("< b1 > 0000 0000 00", "attribute"),
    ],
    ids=["shortest", "empty", "longest", "too long", "spare byte"],
)
def test_code_attribute(body, expected):
    assert common_verdict([raw_class(f"0009 'm '()V 0001 'Code < 0000 0000 {body} >")]) == expected


@pytest.mark.parametrize("opcode", ["10", "a7", "ff"], ids=["bipush", "goto", "undefined"])
def test_wide_takes_only_loads_stores_and_iinc(opcode):
    assert common_verdict([raw_class(method(f"c4 {opcode} 0000 0000 b1"))]) == "bad-opcode at 0"


@pytest.mark.parametrize(("version", "expected"), [(50, "bad-operand at 1"), (51, "proved")])
def test_switch_padding_is_free_from_version_51(version, expected):
    switch = "03 ab 0101 0000000b 00000000 b1"
    table = "'StackMapTable < 0001 0c >"
    assert (
        common_verdict([raw_class(method(switch, attributes=[table]), version=version)]) == expected
    )


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [(0, 2, "proved"), (1, 1, "handler-range at 1"), (0, 3, "handler-range at 0")],
)
def test_handler_range(start, end, expected):
    frame = "'StackMap < 0001 0001 0000 0001 07 #java/lang/Throwable >"
    caught = method("01 bf", handlers=[f"{start:04x} {end:04x} 0001 0000"], attributes=[frame])
    assert common_verdict([raw_class(caught)]) == expected


def test_an_empty_name_is_no_initialiser():
    """The name is the pool's last constant, and the class's flags after it start with a `<`."""
    data = raw_class("0109 ' '()V 0000", head="3c21 #Case #java/lang/Object 0000", more=[])
    empty, descriptor = b"\1\0\0", b"\1\0\3()V"
    data = data.replace(empty + descriptor, descriptor + empty)
    data = data.replace(bytes.fromhex("0109 0005 0006"), bytes.fromhex("0109 0006 0005"))
    assert common_verdict([data]) == "proved"


def table_of(*stubs, offsets=None):
    starts = [8 + 4 * (len(stubs) + 1)]
    for stub in stubs:
        starts.append(starts[-1] + len(stub))
    words = struct.pack(f">{len(starts) + 1}I", len(stubs), *(offsets or starts))
    return FIRST_TABLE[:4] + words + b"".join(stubs)


STUB = first_table(TYPES[:1])[16:]


def stub_named(first_constant, head, version=45):
    return raw_class(head=head, version=version).replace(b"\0\4Case", first_constant, 1)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        pytest.param(table_of(STUB), "proved", id="whole"),
        pytest.param(FIRST_TABLE[:4] + bytes(4), "bad-platform", id="no offsets"),
        pytest.param(
            FIRST_TABLE[:4] + b"\x3f" + FIRST_TABLE[5:], "bad-platform", id="count too high"
        ),
        pytest.param(b"SPT\3" + FIRST_TABLE[4:], "bad-platform", id="another version"),
        pytest.param(table_of(STUB, offsets=(17, 16)), "bad-platform", id="ends before it starts"),
        pytest.param(table_of(STUB)[:-1], "bad-platform", id="ends past the table"),
        pytest.param(table_of(STUB, offsets=(16, 28)), "bad-platform", id="no room for a name"),
        pytest.param(table_of(STUB, offsets=(16, 32)), "bad-platform", id="name past its end"),
        pytest.param(
            table_of(stub_named(b"\0\5Above", "0021 #Other #java/lang/Object 0000")),
            "bad-platform",
            id="defines another class",
        ),
        pytest.param(
            table_of(stub_named(b"\0\5Above", "8000 #Case 0000 0000", 53)),
            "class-structure",
            id="a module",
        ),
    ],
)
def test_the_host_refuses_a_damaged_platform_table(table, expected):
    assert verdict(classes_of("class Case extends Above"), platform=table) == expected


def test_the_indexer_finds_room_for_long_names():
    """Those of a platform's classes count for little when the binding first guesses the room."""
    long_names = [f"{number}{'x' * 60000}" for number in range(20)]
    above = [PlatformType(name, 1, OBJECT) for name in long_names]
    platform = first_table([*TYPES, *above, PlatformType("Above", 1, OBJECT, long_names)])
    assert verdict(classes_of("class Case extends Above"), platform=platform) == "super-kind"


def test_the_indexer_refuses_a_work_area_without_room_for_its_state():
    faults = check(classes_of("class Case"), platform=FIRST_TABLE, work_bytes=8).faults
    assert [(note.rule, note.class_index) for note in faults] == [("no-room", None)]


def test_the_indexer_finds_room_for_many_short_constants():
    """Each takes three bytes of the class, and eight of the index."""
    data = raw_class()
    count, end = ClassFile(data).pool.count, ClassFile(data).pool.end
    pool = struct.pack(">H", count + 60000) + data[10:end] + b"\x08\0\1" * 60000
    assert verdict([data[:8] + pool + data[end:]], platform=first_table([])) == "proved"
