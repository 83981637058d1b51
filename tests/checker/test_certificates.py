"""The sparse and compact formats, from bytes written by the letter of docs/formats.md."""

import pytest

from support.asm import assemble
from support.checking import check_classes, check_text, summary, utf8_number, with_compact

OTHERS = assemble("class A | class B extends A | class C extends A")

JOIN = "(ILB;LC;)LA; | iload 0 | ifeq x | aload 1 | goto y | x: aload 2 | y: areturn"
LOOP = "(LA;)V | aconst_null | astore 1 | x: aload 0 | astore 1 | goto x"
TEST_LAST = "()V | goto t | x: iload 0 | pop | t: iconst_0 | dup | istore 0 | ifeq x | return"
TRY = "(LB;)LA; | x: iconst_0 | istore 1 | y: aconst_null | areturn | h: {} | catch x y h any"


def compact(method, body, **options):
    """In `body`, {A} is a Class constant for A, and {pair} a NameAndType of that type."""
    tail = "method g ()V | getstatic A.f:LA; | return"
    data = assemble(f"class Case | method static run {method} | {tail}")["Case"]
    numbers = {"A": utf8_number(data, "A") + 1, "pair": utf8_number(data, "f") + 2}
    if body is not None:
        body = body.format(**{key: f"{number:02x}" for key, number in numbers.items()})
        data = with_compact(data, bytes.fromhex(body))
    return summary(check_classes([data, *OTHERS.values()], **options))


@pytest.mark.parametrize(
    ("method", "body", "expected"),
    [
        ("(I)V | iload 0 | ifeq x | x: return", None, "frame-missing at 1"),
        ("(I)V | iload 0 | ifeq x | x: return", "", "ok"),
        ("(I)V | iload 0 | ifeq x | iconst_0 | x: return", "", "stack-height at 5"),
        (JOIN, "", "operand-type at 9: top for reference"),
        (JOIN, "12 07 08 {A}", "ok"),
        (JOIN, "12 07 08 {pair}", "ok"),
        (JOIN, "12 01 08", "frame-mismatch at 5: B for int"),
        (JOIN, "12 07 09 {A}", "frame-malformed at 5"),
        (JOIN, "12 07 08 01", "frame-malformed at 5"),
        (JOIN.replace("aload 2", "aconst_null"), "", "ok"),
        (LOOP, "", "frame-missing at 4"),
        (LOOP, "0b", "frame-mismatch at 4: A for null"),
        (LOOP, "0b 07 01 {A}", "ok"),
        (LOOP, "0b 00 01", "ok"),
        (LOOP, "0b 00 01 00 00", "local-type at 2: top for reference"),
        (TEST_LAST, "", "frame-missing at 3"),
        (TEST_LAST, "0c", "local-type at 3: top for int"),
        (TEST_LAST, "0c 01 00", "ok"),
        (TEST_LAST, "0c 01 00 01 01", "frame-mismatch at 8: top for int"),
        (TEST_LAST, "0c 01 00 01 08", "stack-height at 5"),
        (TRY.format("aload 0 | areturn"), "", "ok"),
        (TRY.format("iload 1 | pop | athrow"), "", "local-type at 4: top for int"),
        ("()V | sipush 1 | return", "0a", "frame-malformed at 0"),
        ("()V | return", "e0 e0 01", "frame-malformed"),
        ("()V | return", "e0 e0 e0 e0 e0 01", "frame-malformed"),
        (f"()V | {'nop | ' * 300} x: goto x", "f5 09", "ok"),
    ],
)
def test_compact(method, body, expected):
    assert compact(method, body).splitlines()[0] == expected


def test_compact_positions_run_on_from_method_to_method_also_after_a_fault():
    loop = "nop | x: goto x"
    methods = [f"f ()V | {loop}", f"notify ()V | pop | {loop}", f"g ()V | {loop}"]
    data = assemble("class Case | method " + " | method ".join(methods))["Case"]
    outcome = check_classes([with_compact(data, bytes([9 + 1, 9 + 4, 9 + 3]))])
    assert summary(outcome) == "final-method\nstack-underflow at 0"


def test_a_loop_cannot_initialise_an_object_with_the_next_from_its_new():
    method = "()V | return | x: new A | {} | return"
    stale_local = method.format("invokespecial A.<init>()V | aload 0 | getfield A.x:I")
    assert compact(stale_local, "0a 08 00 01") == "local-type at 7: top for reference"
    assert compact(method.format("nop"), "0a 08 08 01") == "init-target at 1"


@pytest.mark.parametrize(
    ("method", "body", "expected"),
    [
        ("()V | return | lload 0 | pop2 | return", "0a 04 00", "ok"),
        ("()V | return | iload 1 | pop | return", "0a 04 00 01 01", "frame-malformed at 1"),
        ("()V | return | return", "0a 03 07", "frame-malformed at 1"),
        ("()V | return | return", "0a 04 08", "frame-malformed at 1"),
        ("()V | return | return | sipush 1 | return", "0a 08 00 02 09", "frame-malformed"),
        ("()V | return | bipush -69 | return", "0a 08 00 02", "frame-malformed at 1"),
    ],
)
def test_compact_guesses_only_a_state_that_a_frame_could_hold(method, body, expected):
    assert compact(method, body).splitlines()[0] == expected


@pytest.mark.parametrize(("name", "expected"), [("(c)Acme", "ok"), ("()V", "frame-missing at 0")])
def test_only_a_method_descriptor_names_a_certificate(name, expected):
    text = f"class A | method static f ()V | x: frame | goto x | class-attribute {name}"
    assert summary(check_text(text)) == expected


def test_a_table_of_no_bytes_has_no_frames():
    text = "class A | method static f ()V | {} | attribute StackMapTable"
    assert summary(check_text(text.format("return"), 52)) == "ok"
    assert summary(check_text(text.format("x: goto x"), 52)) == "frame-missing at 0"


@pytest.mark.parametrize(
    ("version", "expected"),
    [(46, "ok"), (52, "frame-mismatch at 1: uninitializedThis for initialized this")],
)
def test_this_on_the_stack_alone_is_uninitialised_only_in_a_stack_map(version, expected):
    code = "aload 0 | goto x | x: frame top ; this | invokespecial java/lang/Object.<init>()V"
    assert (
        summary(check_text(f"class A | method <init> ()V | {code} | return", version)) == expected
    )


@pytest.mark.parametrize(
    ("frames", "expected"),
    [
        ("01 03 03 06 04 01 00", "ok"),
        ("01 03 03 04 01 00", "frame-mismatch at 0: top for int"),
        ("01 03 02 02 04 00", "local-type at 3: top for int"),
        ("01 03 03 06 04 01 01 00", "stack-height at 0"),
        ("01 03 03 06 04 01 00 00", "frame-malformed"),
        ("01 05 00 00", "frame-malformed"),
        ("00", "frame-missing at 0"),
    ],
)
def test_sparse(frames, expected):
    text = "class Case | method static run (FJI)I | goto x | x: iload 3 | ireturn"
    assert summary(check_text(f"{text} | attribute Sparse1 {frames}")) == expected


def test_a_memory_safety_certificate_passes_only_when_asked():
    text = "class Case | method static run (I)I | goto x | x: iload 0 | ireturn"
    text += " | attribute Sparse1 01 03 00 00"
    assert summary(check_text(text)) == "local-type at 3: top for int"
    assert summary(check_text(text, memory_safety=True)) == "ok"


@pytest.mark.parametrize(
    ("attribute", "versions"),
    [("StackMap 0001 0003 0000 0000", {49, 50}), ("StackMapTable 0001 03", {50, 51})],
)
def test_each_standard_map_counts_only_where_a_jvm_reads_it(attribute, versions):
    text = f"class Case | method static run ()V | goto x | x: return | attribute {attribute}"
    assert {each for each in (49, 50, 51) if not check_text(text, each).faults} == versions
