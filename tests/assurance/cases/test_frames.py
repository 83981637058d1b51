"""Faulty certificates, each with one fault that only one rejection sees."""

import pytest

from stackproof.classfile.model import ClassFile
from support.asm import assemble
from support.checking import with_compact
from tests.assurance.cases.raw import method, raw_class
from tests.assurance.cases.suite import check, common_verdict, index_of

DEAD_END = "b1 00 00 00 01 bf"  # return, then from offset 1 some nops and a throw


def with_frames(attribute, frames, code=DEAD_END, version=50, **options):
    return raw_class(
        method(code, attributes=[f"'{attribute} < {frames} >"], **options), version=version
    )


@pytest.mark.parametrize(
    ("attribute", "frames", "expected"),
    [
        ("StackMapTable", "0001 01", "proved"),
        ("StackMapTable", "0001 fa 0001", "frame-malformed"),
        ("StackMapTable", "0001 80 0001 00", "frame-malformed"),
        ("StackMapTable", "0001 41 08 0001", "frame-malformed"),
        ("StackMapTable", "0001 41 07 'Case", "frame-malformed"),
        ("StackMap", "0001 0001 0000 0001 08 0001", "frame-malformed"),
        ("Sparse1", "01 01 00 00", "proved"),
        ("Sparse1", "01 e1e0e0e000 00 00", "proved"),
        ("Sparse1", "01 e1e0e0e0e000 00 00", "frame-malformed"),
    ],
)
def test_frame(attribute, frames, expected):
    assert common_verdict([with_frames(attribute, frames)]) == expected


@pytest.mark.parametrize(
    ("attribute", "count"), [("StackMap", "ffff"), ("StackMapTable", "ffff"), ("Sparse1", "ffff7f")]
)
def test_a_count_of_frames_cannot_ask_for_more_room_than_the_code_could_need(attribute, count):
    assert common_verdict([with_frames(attribute, count)], work_bytes=65536) == "frame-malformed"


@pytest.mark.parametrize(("descriptor", "expected"), [("[I", "proved"), ("I", "frame-malformed")])
def test_a_sparse_frame_cannot_name_a_primitive_as_a_class(descriptor, expected):
    frames = f"01 01 00 01 01 07 ( [ 0c 'f '{descriptor} ] )"
    assert common_verdict([with_frames("Sparse1", frames)]) == expected


@pytest.mark.parametrize(("chopped", "expected"), [("fa", "init-required at 2"), ("f9", "proved")])
def test_chopping_this_off_a_frame_is_what_makes_it_initialised(chopped, expected):
    """Nothing reaches the return, so any frame will do there."""
    frames = f"0001 {chopped} 0002"
    assert (
        common_verdict(
            [with_frames("StackMapTable", frames, "01 bf b1", head="0001 '<init> '(I)V")]
        )
        == expected
    )


def compact(code, body, head="static m (I)V"):
    return [
        with_compact(assemble(f"class Case\nmethod {head}\n{code}")["Case"], bytes.fromhex(body))
    ]


@pytest.mark.parametrize(
    ("head", "code", "body", "expected"),
    [
        ("static m ()V", "again: iconst_0 | goto again", "09", "stack-height at 1"),
        ("static m ()V", "return", "00 00", "frame-malformed"),
        ("static m ()V stack 0 locals 0", "return | return", "0a 01 00", "frame-malformed at 1"),
        ("<init> ()V", "aconst_null | athrow | return", "0b", "init-required at 2"),
        ("<init> ()V", "aconst_null | athrow | return", "0b 00 00", "proved"),
        ("static m (I)V", "iload 0 | ifeq b | iload 0 | ifeq a | a: nop | b: return", "", "proved"),
    ],
)
def test_compact(head, code, body, expected):
    assert common_verdict(compact(code, body, head)) == expected


def least_room(classes):
    """With an index, the work area holds nothing but the method."""
    index = index_of(classes)
    return next(n for n in range(0, 4096, 4) if not check(classes, index, work_bytes=n).faults)


def test_each_target_ahead_needs_room():
    def branching(targets):
        jumps = " | ".join(f"iload 0 | ifeq x{number % targets}" for number in range(40))
        labels = " | ".join(f"x{number}: nop" for number in range(40))
        return compact(f"{jumps} | {labels} | return", "")

    assert least_room(branching(40)) - least_room(branching(20)) == 20 * 8


def test_a_search_through_interfaces_needs_room():
    def implementing(count):
        names = [f"I{number}" for number in range(count)]
        text = "".join(f"interface {name} extends Top\n" for name in names) + "interface Top\n"
        text += f"class Case implements {' '.join(names)}\nmethod m ()LTop;\naload 0 | areturn"
        return list(assemble(text).values())

    assert least_room(implementing(40)) - least_room(implementing(20)) == 20 * 4


@pytest.mark.parametrize(
    ("item", "expected"),
    [("08 0000", "proved"), ("09 0000", "frame-malformed"), ("08 0010", "frame-malformed")],
    ids=["a new", "an unknown tag", "a byte past the code that looks like one"],
)
def test_an_uninitialised_item_names_a_new_in_the_code(item, expected):
    attributes = ["'Unread < bbbbbb >", f"'StackMap < 0001 0004 0001 {item} 0000 >"]
    assert common_verdict([raw_class(method("bb #Case b1 b1", attributes=attributes))]) == expected


def test_a_frame_cannot_name_the_word_after_the_pool():
    """In the index, the count of fields comes next, and 7 is the tag of a class."""

    def naming(number):
        frames = f"'StackMap < 0001 0001 0001 07 {number:04x} 0000 >"
        fields = [f"0000 'f{each} 'I 0000" for each in range(7)]
        return raw_class(method("b1 b1", attributes=[frames]), fields=fields)

    assert common_verdict([naming(ClassFile(naming(0)).pool.count)]) == "frame-malformed"


def test_frames_out_of_order_are_refused_before_any_is_searched_for():
    frames = "0002 0002 0000 0000 0001 0000 0000"
    faults = check([with_frames("StackMap", frames, "a7 0002 b1")]).faults
    assert [(note.rule, note.pc) for note in faults] == [("frame-malformed", None)]


def test_a_sparse_frame_cannot_name_a_constant_beyond_65535():
    """The low 16 bits of this number are 2, the class's own constant."""
    frames = "01 01 00 01 01 07 e2e0e002"
    assert common_verdict([with_frames("Sparse1", frames)]) == "frame-malformed"


@pytest.mark.parametrize("values", [("aconst_null", "iconst_0"), ("iconst_0", "aconst_null")])
def test_null_does_not_merge_with_a_number(values):
    code = "iload 0 | ifeq b | {} | goto c | b: {} | c: athrow".format(*values)
    assert common_verdict(compact(code, "")) == "operand-type at 9"


def test_a_wide_goto_takes_five_bytes():
    frames = "0001 0005 0000 0000"
    assert common_verdict([with_frames("StackMap", frames, "c8 00000005 b1")]) == "proved"
