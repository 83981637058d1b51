"""Inputs that only one bound refuses. Most end at an unreadable page, so an overrun shows."""

import struct

import pytest

from stackproof_checker import PlatformType
from tests.assurance.cases.index import HEADER
from tests.assurance.cases.raw import method, raw_class
from tests.assurance.cases.suite import (
    FIRST_TABLE,
    OBJECT,
    TYPES,
    classes_of,
    common_verdict,
    first_table,
    index_of,
    verdict,
)
from tests.assurance.cases.test_forged_index import constant_word
from tests.assurance.cases.vm import Vm

CLASSES = classes_of(
    "interface I\nclass Case implements I\nmethod static m (LCase;)V\n"
    "aconst_null | checkcast [[I | invokestatic Case.n([[I)V | return"
)


def with_index(index, classes=CLASSES, table=FIRST_TABLE):
    return Vm(classes, table=table).check_with_index(index)


def test_no_cut_of_a_class_is_read_beyond():
    data = CLASSES[1]
    assert {Vm([data[:n]]).declare("Case").finish() for n in range(1, len(data))} == {"truncated"}


def test_no_cut_of_an_index_is_read_beyond():
    index = bytes(index_of(CLASSES))
    assert with_index(index) == "proved"
    assert {with_index(index[:n]) for n in range(4, len(index), 4)} == {"bad-index"}


def test_no_cut_of_a_first_table_is_read_beyond():
    index = index_of(CLASSES)
    cuts = [FIRST_TABLE[:n] for n in range(1, len(FIRST_TABLE))]
    assert {with_index(index, table=table) for table in cuts} == {"bad-platform"}


def table_with_word(at, value):
    return FIRST_TABLE[:at] + struct.pack(">I", value) + FIRST_TABLE[at + 4 :]


@pytest.mark.parametrize(
    "table",
    [
        pytest.param(b"SPX" + FIRST_TABLE[3:], id="magic"),
        pytest.param(table_with_word(12, len(FIRST_TABLE) + 1), id="a stub ends too late"),
        pytest.param(
            table_with_word(12, len(FIRST_TABLE))[:16]
            + table_with_word(16, len(FIRST_TABLE) + 99)[16:],
            id="a stub lies beyond",
        ),
    ],
)
def test_a_damaged_first_table(table):
    assert with_index(index_of(CLASSES), table=table) == "bad-platform"


def test_a_cut_that_loses_only_an_unused_stub_is_refused():
    unused = [PlatformType(f"{'x' * 40}{n}", 1, OBJECT) for n in range(9)]
    table = first_table([*TYPES, *unused])
    assert with_index(index_of(CLASSES, table), table=table[:-1]) == "bad-platform"


@pytest.mark.parametrize("back", [1, 2], ids=["half a length", "no room for its bytes"])
def test_a_name_cannot_run_past_the_names(back):
    index = index_of(CLASSES)
    del index.words[index.blocks :]
    index[index.record("Case", "name")] = 4 * index[HEADER.index("name_words")] - back
    index[-1] = 0x01010101
    assert with_index(index) == "bad-index"


@pytest.mark.parametrize("change", [1 << 23, 2], ids=["dimensions", "element"])
def test_the_type_of_an_array_constant_is_compared(change):
    classes = classes_of("class Case\nmethod static m ()V\naconst_null | checkcast [[I | return")
    index = index_of(classes)
    index[constant_word("Case", lambda pool: pool.add_class("[[I"), 1)(index, classes)] += change
    assert verdict(classes, index) == "bad-index"


def signature_end(index, classes, descriptor):
    hint = constant_word("Case", lambda pool: pool.find_utf8(descriptor), 1)(index, classes)
    return index.blocks + index[hint]


@pytest.mark.parametrize("count", [1, 3])
def test_a_signature_lists_as_many_types_as_its_descriptor(count):
    """The rules pop what it lists. Here each word that is read would pass for an int."""
    classes = classes_of("class Case\nmethod static m (I)I\niload 0 | ireturn")
    index = index_of(classes)
    end = signature_end(index, classes, "(I)I")
    index[end - 3], index[end] = index[end - 1], count
    assert verdict(classes, index) == "bad-index"


def test_a_signature_is_not_read_past_its_count():
    """The count of 1 would pass for the long, and the index ends there."""
    classes = classes_of("class Case\nmethod static m (IJ)V\nreturn")
    index = index_of(classes)
    index.words.extend([index[signature_end(index, classes, "(IJ)V") - 3], 1])
    hint = constant_word("Case", lambda pool: pool.find_utf8("(IJ)V"), 1)(index, classes)
    index[hint] = len(index) - 1 - index.blocks
    assert with_index(index, classes) == "bad-index"


def test_a_signature_cannot_claim_a_name_that_is_longer_than_its_class():
    long_name = "x" * 2000
    classes = classes_of(f"class {long_name}\nclass Case\nmethod static m (LCase;)V\nreturn")
    index = index_of(classes)
    index[signature_end(index, classes, "(LCase;)V") - 2] = index.types[long_name]
    assert with_index(index, classes) == "bad-index"


def test_a_suite_has_at_most_65535_classes():
    assert with_index(index_of(CLASSES), CLASSES[:1] * 0x10000) == "limit"


def test_each_declared_class_needs_room():
    assert Vm([], work_bytes=1024).declare(*["Case"] * 200).finish() == "no-room"


def test_a_false_count_of_constants_cannot_ask_for_room():
    data = CLASSES[0][:8] + b"\xff\xff" + CLASSES[0][10:]
    assert verdict([data], work_bytes=4096) == "truncated"


@pytest.mark.parametrize(
    "code",
    ["03 ab 0000 00000000", "03 ab 0000 00000000 00000001"],
    ids=["no count", "no room for its entries"],
)
def test_a_switch_lies_within_the_code(code):
    assert common_verdict([raw_class(method(code))]) == "bad-operand at 1"


def test_the_receiver_of_an_interface_call_is_a_reference():
    text = (
        "interface I\nclass Case\nmethod static m ()V\niconst_0 | invokeinterface I.m()V | return"
    )
    assert common_verdict(classes_of(text)) == "operand-type at 1"


def test_an_interface_method_ref_cannot_name_a_distant_superclass():
    far = raw_class(head="0021 #Far #java/lang/Object 0000")
    near = raw_class(head="0021 #Near #Far 0000")
    call = method("2a b7 [ 0b #Far [ 0c 'n '()V ] ] b1", head="0001 'm '()V")
    case = raw_class(call, head="0021 #Case #Near 0000", version=52)
    assert common_verdict([case, near, far]) == "special-target at 1"


def test_a_method_type_has_the_descriptor_of_a_method():
    assert common_verdict([raw_class(more=["'Unread < [ 10 'I ] >"], version=51)]) == "descriptor"
