"""The compact certificate says only what the checker's one pass cannot work out."""

import pytest

from encode.kit import JOIN, body, certified
from stackproof.analysis.choose.patches import MAX_PASSES
from support.suites import Suite

ENTRY = 9  # plus the distance from the entry before
TOP, INT, LONG, OBJECT = 0, 1, 4, 7
INT_LOCAL = "iconst_0 | istore 1"  # two bytes of code, as is the next
FLOAT_LOCAL = "fconst_0 | fstore 1"
AGAIN = "iload 0 | ifne"


def test_a_class_without_branches_has_no_certificate():
    assert certified("return", "compact").parsed["Case"].attributes == []


def test_forward_branches_need_an_empty_one_and_no_constant():
    code = 'aconst_null | iload 0 | ifeq end | pop | ldc "s" | end: areturn'
    suite = certified(code, "compact", "(I)Ljava/lang/String;")
    assert body(suite) == b""
    assert suite.parsed["Case"].pool.find_utf8("java/lang/String") == 0


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        pytest.param(f"nop | a: {AGAIN} a | return", [ENTRY + 1], id="loop"),
        pytest.param(f"{JOIN} return", [], id="dead-join"),
        pytest.param(
            f"{INT_LOCAL} | a: {FLOAT_LOCAL} | {AGAIN} a | return",
            [ENTRY + 2, TOP, 1],
            id="dead-local-changes-kind",
        ),
        pytest.param(
            f"lconst_0 | lstore 1 | a: iconst_0 | istore 2 | {AGAIN} a | return",
            [ENTRY + 2, TOP, 1],
            id="one-patch-drops-a-long",
        ),
        pytest.param(
            f"{INT_LOCAL} | a: nop | b: {FLOAT_LOCAL} | {AGAIN} b | {AGAIN} a | return",
            [ENTRY + 2, TOP, 1, ENTRY],
            id="outer-patch-serves-inner-loop",
        ),
        pytest.param(
            f"{INT_LOCAL} | goto b | a: iinc 1 1 | b: {AGAIN} a | return",
            [ENTRY + 5],
            id="loop-entered-at-its-test",
        ),
        pytest.param(
            f"{AGAIN} b | {INT_LOCAL} | return | a: iinc 1 1 | return | b: {INT_LOCAL} | goto a",
            [ENTRY + 7],
            id="locals-left-by-a-return",
        ),
        pytest.param(
            f"goto b | a: iinc 1 1 | return | b: {INT_LOCAL} | goto a",
            [ENTRY + 3, INT, 1],
            id="local-set-further-down",
        ),
        pytest.param(
            "goto b | a: pop2 | return | b: lconst_0 | goto a",
            [ENTRY + 3, LONG, 8, TOP, 9],
            id="stack-pushed-above-max-locals",
        ),
    ],
)
def test_the_bytes(code, expected):
    assert list(body(certified(code, "compact"))) == expected


def test_null_at_a_loop_head_is_patched_with_a_field_descriptor():
    code = """aconst_null | astore 1 | a: aload 1 | invokestatic Case.use(LLeft;)V
    getstatic Case.left:LLeft; | astore 1 | goto a"""
    suite = certified(code, "compact")
    field = suite.parsed["Case"].pool.indices(12)[1]
    assert list(body(suite)) == [ENTRY + 2, OBJECT, 1, field]


def test_a_backward_handler_gets_its_exception_by_a_patch():
    code = "goto a | h: athrow | a: nop | b: return | catch a b h java/lang/Error"
    suite = certified(code, "compact")
    error = suite.parsed["Case"].pool.classes()["java/lang/Error"]
    assert list(body(suite)) == [ENTRY + 3, OBJECT, 8, error]


def test_positions_run_on_through_every_method_with_code():
    code = f"""a: {AGAIN} a | return
    method static native other ()V
    method static straight ()V | {"nop | " * 300} return
    method static last ()V | a: goto a"""
    gap = ENTRY + 4 + 301
    assert list(body(certified(code, "compact"))) == [ENTRY, 224 + gap % 32, gap // 32]


def test_memory_safety_needs_no_patch_for_a_primitive():
    code = f"{INT_LOCAL} | a: {FLOAT_LOCAL} | {AGAIN} a | return"
    assert list(body(certified(code, "compact", memory_safety=True))) == [ENTRY + 2]


def test_a_patch_that_is_left_out_gets_the_class_refused():
    suite = certified(f"{JOIN} aload 1 | invokestatic Case.use(LJ;)V | return", "compact")
    cf = suite.parsed["Case"].copy()
    cf.attributes[0].body = b""
    outcome = Suite(suite.classes | {"Case": cf.to_bytes()}).check()
    assert [note.rule for note in outcome.faults] == ["local-type"]


def test_a_patch_for_an_inner_loop_can_call_for_one_further_out():
    # The inner head drops null, so the outer backward edge brings top where a string stood.
    code = f"""ldc "s" | astore 1 | a: aconst_null | astore 1
    b: {AGAIN} a | ldc "s" | astore 1 | goto b"""
    assert list(body(certified(code, "compact"))) == [ENTRY + 4, TOP, 1, ENTRY + 1, TOP, 1]


@pytest.mark.parametrize(("count", "drops_all"), [(3, False), (MAX_PASSES + 3, True)])
def test_a_long_cascade_of_patches_ends_by_dropping_every_dead_local(count, drops_all):
    # Each head drops local 1 only once the next has. Local 2 is dead too, but always fits.
    lines = ['iconst_0 | istore 2 | ldc "s" | astore 1 | h0: nop']
    for head in range(1, count):
        value = "aconst_null" if head == count - 1 else 'ldc "s"'
        lines.append(f"{value} | astore 1 | h{head}: {AGAIN} h{head - 1}")
    code = "\n".join([*lines, f'ldc "s" | astore 1 | goto h{count - 1}'])
    assert (bytes([TOP, 2]) in body(certified(code, "compact"))) == drops_all
