"""Which of the valid maps each format with frames picks, and its bytes."""

import pytest

from encode.kit import FORMATS, JOIN, body, certified, compared, notes, pooled, stack_map
from stackproof.classfile.maps import put_number

# Leaves a Small or a Large, whose join is Shape, in local 1.
SHAPES = "class Shape extends Root | class Small extends Shape | class Large extends Shape"
SHAPE = JOIN.replace("Left", "Small").replace("Right", "Large")
POOL_ROOT = "aconst_null | checkcast Root | pop"
SPLIT = "iload 0 | ifeq {0} | {0}: nop\n"


@pytest.mark.parametrize("format_", ["stackmap", "table"])
def test_a_join_that_nothing_demands_loads_no_class(format_):
    code = f"aconst_null | checkcast Shape | pop | {SHAPE} aload 1 | monitorenter | return"
    assert compared(certified(code, format_, more=SHAPES).classes["Case"]) == set()


def test_an_unproved_use_demands_nothing_of_a_join():
    code = f"{SHAPE} aload 1 | invokestatic Case.use(LI;)V | return"
    suite = certified(code, "stackmap", more=SHAPES)
    assert stack_map(suite) == ["int Object /"]
    assert len(suite.check().unproved) == 1


@pytest.mark.parametrize("format_", FORMATS)
def test_a_use_as_an_absent_class_keeps_its_assumption(format_):
    suite = certified(
        f"{SHAPE} aload 1 | invokestatic Case.use(LGone;)V | return", format_, more=SHAPES
    )
    assert notes(suite.check()) == (set(), {("Shape", "Gone")})


def test_what_an_undemanded_join_flows_into_is_object_too():
    code = f"{SHAPE} aload 1 | astore 2 | goto end | end: aload 2 | monitorenter | return"
    frames = stack_map(certified(code, "stackmap", more=SHAPES))
    assert [frame.split()[-2] for frame in frames] == ["Object", "Object"]


@pytest.mark.parametrize("format_", FORMATS)
def test_a_join_takes_a_supertype_that_the_pool_has(format_):
    code = f"{POOL_ROOT} | {SHAPE} aload 1 | invokestatic Case.use(LRoot;)V | return"
    assert "Shape" not in pooled(certified(code, format_, more=SHAPES))


@pytest.mark.parametrize("format_", FORMATS)
def test_a_join_keeps_a_type_that_a_later_use_demands(format_):
    code = (
        f"{POOL_ROOT} | {SHAPE} goto end | end: aload 1 | invokestatic Case.use(LShape;)V | return"
    )
    assert "Shape" in pooled(certified(code, format_, more=SHAPES))


def test_without_a_join_a_type_is_exact_or_object():
    start = f"{POOL_ROOT} | getstatic Case.left:LLeft; | astore 1 | {SPLIT.format('a')} aload 1"
    used = certified(f"{start} | invokestatic Case.use(LRoot;)V | return", "stackmap")
    assert stack_map(used) == ["int Left /"]
    unused = certified(f"{start} | monitorenter | return", "stackmap")
    assert stack_map(unused) == ["int Object /"]
    assert "Left" not in pooled(unused)


def test_a_row_for_an_array_of_arrays_keeps_its_type():
    code = f"""getstatic Case.row:[I | astore 1 | {SPLIT.format("a")}
    getstatic Case.rows:[[I | iconst_0 | aload 1 | aastore | return"""
    assert stack_map(certified(code, "stackmap")) == ["int [I /"]


def test_an_unused_reference_on_the_stack_is_never_top():
    code = f"{JOIN} aload 1 | goto end | end: pop | return"
    assert stack_map(certified(code, "stackmap"))[1] == "/ Object"


@pytest.mark.parametrize(
    ("store", "expected"),
    [
        ("lconst_0 | lstore 1", "int long int /"),
        ("lconst_0 | lstore 1 | iconst_0 | istore 2", "int top int int /"),
        ('ldc "dead" | astore 1', "int top top int /"),
    ],
)
def test_a_stack_map_keeps_a_dead_local_only_where_that_is_free(store, expected):
    code = f"{store} | iconst_0 | istore 3 | iconst_0 | istore 4 | goto a | a: iinc 3 1 | return"
    assert stack_map(certified(code, "stackmap")) == [expected]


def test_a_stack_map_spends_a_byte_or_two_to_repeat_a_frame():
    code = f"{SPLIT.format('a')} iinc 1 1 | {SPLIT.format('b')} iinc 0 1 | return"
    assert stack_map(certified(code, "stackmap", "(II)V")) == ["int int /", "int int /"]
    many = "".join(SPLIT.format(f"b{n}") for n in range(5))
    code = f"{SPLIT.format('a')} iinc 1 1 | {many} iinc 0 1 | return"
    assert stack_map(certified(code, "stackmap", "(II)V")) == ["int int /"] + ["int /"] * 5


def test_a_table_leaves_dead_arguments_as_they_are():
    suite = certified(f"{SPLIT.format('a')} {SPLIT.format('b')} return", "table", "(ILLeft;J)V")
    assert body(suite).hex(" ") == "00 02 04 04"
    assert "Left" not in pooled(suite)


def test_a_table_appends_no_local_that_stays_dead():
    code = f'ldc "dead" | astore 1 | {SPLIT.format("a")} return'
    assert body(certified(code, "table")).hex(" ") == "00 01 08"


def test_a_table_chops_and_appends_rather_than_write_a_full_frame():
    code = f"""iconst_0 | istore 3 | {SPLIT.format("a")} iinc 3 1 | {SPLIT.format("b")}
    fconst_0 | fstore 3 | {SPLIT.format("c")} fload 3 | pop | aload 1 | aload 2 | pop2 | return"""
    table = body(certified(code, "table", "(ILLeft;LLeft;)V"))
    assert table.hex(" ") == "00 03 fc 00 06 01 fa 00 07 fc 00 06 02"


def test_a_table_gives_null_the_class_that_comes_later():
    code = f"""aconst_null | astore 1 | {SPLIT.format("a")} iload 0 | ifeq b
    ldc "s" | astore 1 | b: aload 1 | invokestatic Case.use(Ljava/lang/String;)V | return"""
    table = body(certified(code, "table"))
    assert (table[2], table[5], len(table)) == (0xFC, 7, 9)


def test_a_table_keeps_null_where_a_class_would_have_to_be_loaded():
    code = f"""aconst_null | astore 1 | {SPLIT.format("a")} aload 1 | invokestatic Case.use(LRoot;)V
    iload 0 | ifeq b | getstatic Case.left:LLeft; | astore 1
    b: aload 1 | invokestatic Case.use(LLeft;)V | return"""
    assert compared(certified(code, "table").classes["Case"]) == set()


def test_sparse_has_a_bit_for_each_item_and_borrows_descriptors():
    code = """getstatic Case.left:LLeft; | astore 7 | iconst_0 | istore 8 | lconst_0 | goto a
    a: aload 7 | invokestatic Case.use(LLeft;)V | iinc 8 1 | return"""
    suite = certified(code, "sparse", "(I)V locals 9")
    field = suite.parsed["Case"].pool.indices(12)[0]
    assert list(body(suite)) == [1, 12, 9, 0x80, 0x01, 7, field, 1, 1, 0x01, 4]
    assert "Left" not in pooled(suite)


@pytest.mark.parametrize(
    ("value", "expected"),
    [(0, "00"), (223, "df"), (224, "e0 07"), (7167, "ff df"), (7168, "e0 e0 07")],
)
def test_a_number_takes_the_fewest_bytes(value, expected):
    out = []
    put_number(out, value)
    assert bytes(out).hex(" ") == expected
