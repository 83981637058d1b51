"""What the host prepares is not trusted: a forged index can only get a suite refused."""

from itertools import permutations

import pytest

from stackproof.classfile.model import ClassFile
from tests.assurance.cases.index import HEADER, RECORD_BYTES, Index, index_of_absent
from tests.assurance.cases.raw import raw_class
from tests.assurance.cases.suite import (
    FIRST_TABLE,
    OBJECT,
    PLATFORM,
    TYPES,
    check,
    classes_of,
    first_table,
    index_of,
    verdict,
)

# Case passes a Sub as a `wanted`. Names of one length make the variants differ in a few bytes.
SUITE = """
interface Face
interface Fake
class Base
class Else
class Sub extends {superclass} implements {interface}
field count I
class Case
method static pass (LSub;)L{wanted};
  aload 0 | areturn
"""


def suite(wanted="Base", superclass="Base", interface="Face"):
    return classes_of(SUITE.format(wanted=wanted, superclass=superclass, interface=interface))


SUITES = {
    "proved": suite(),
    "unproved": suite("Fake"),
    "conditional": suite("Gone"),
    "return-type at 1": suite("Else"),
}


@pytest.mark.parametrize("table", [FIRST_TABLE, PLATFORM], ids=["table 1", "table 2"])
@pytest.mark.parametrize("honest", SUITES)
def test_no_single_word_changes_a_verdict_but_to_a_refusal(honest, table):
    classes = SUITES[honest]
    index = index_of(classes, table)
    assert verdict(classes, index, platform=table) == honest
    refused = 0
    for position, word in enumerate(index.words):
        for value in {0, -1, word + 1, word - 1, word + RECORD_BYTES, word - RECORD_BYTES}:
            index[position] = value
            outcome = check(classes, index, table)
            refused += bool(outcome.faults)
            assert outcome.faults or verdict(classes, index, platform=table) == honest, position
            assert {note.class_index for note in outcome.faults} <= {None, *range(len(classes))}
        index[position] = word
    assert refused > len(index) / 2


@pytest.mark.parametrize(
    ("classes", "twin"),
    [
        pytest.param(suite("Else"), suite("Else", superclass="Else"), id="superclass"),
        pytest.param(suite("Fake"), suite("Fake", interface="Fake"), id="interface"),
        pytest.param(suite("Else"), suite("Base"), id="descriptor"),
    ],
)
def test_the_index_of_a_harmless_twin_is_refused(classes, twin):
    assert verdict(twin) == "proved" != verdict(classes)
    assert verdict(classes, index_of(twin)) == "bad-index"


def first_constant(index, classes, name):
    pool = next(cf.pool for cf in map(ClassFile, classes) if cf.name == name)
    return index.block(name, "members") - 2 * pool.count, pool


def constant_word(name, find, word):
    """The place (0) or the hint (1) of the constant that `find` gives for a pool."""

    def locate(index, classes):
        first, pool = first_constant(index, classes, name)
        return first + 2 * find(pool) + word

    return locate


def record_word(name, word):
    return lambda index, _: index.record(name, word)


def block_word(name, block, offset):
    return lambda index, _: index.block(name, block) + offset


def signature_word(offset):
    """A word of the signature of Case.pass, counted back from its last."""
    hint = constant_word("Case", lambda pool: pool.find_utf8("(LSub;)LBase;"), 1)
    return lambda index, classes: index.blocks + index[hint(index, classes)] - offset


# The words that the checker reads, each with a change that means something else.
READ_WORDS = {
    "magic": (lambda *_: HEADER.index("magic"), 1),
    "name": (record_word("Sub", "name"), 1),
    "flags": (record_word("Sub", "flags"), 1),
    "superclass": (record_word("Sub", "superclass"), RECORD_BYTES),
    "no superclass": (record_word(OBJECT, "superclass"), RECORD_BYTES),
    "members": (record_word("Sub", "members"), 1),
    "interfaces": (record_word("Sub", "interfaces"), 1),
    "count of interfaces": (block_word("Sub", "interfaces", 0), -1),
    "interface": (block_word("Sub", "interfaces", 1), RECORD_BYTES),
    "constant's place": (constant_word("Sub", lambda pool: pool.find_utf8("Code"), 0), 1),
    "class constant": (constant_word("Sub", lambda pool: pool.indices(7)[0], 1), RECORD_BYTES),
    "signature too short": (signature_word(0), -1),
    "signature before the index": (signature_word(0), 1 << 20),
}


@pytest.mark.parametrize("word", READ_WORDS)
def test_each_word_that_is_read_is_compared(word):
    classes = suite()
    index = index_of(classes)
    locate, change = READ_WORDS[word]
    index[locate(index, classes)] += change
    assert verdict(classes, index) == "bad-index"


@pytest.mark.parametrize("claimed", [0, RECORD_BYTES, 1 << 22])
def test_a_signature_must_claim_the_right_record(claimed):
    classes = suite()
    index = index_of(classes)
    index[signature_word(1)(index, classes)] = claimed
    assert verdict(classes, index) == "bad-index"


def test_a_signature_cannot_claim_a_class_whose_name_only_starts_alike():
    classes = classes_of("class Bas\nclass Case\nmethod static m (LBas;)LBase;\naload 0 | areturn")
    index = index_of(classes)
    hint = constant_word("Case", lambda pool: pool.find_utf8("(LBas;)LBase;"), 1)(index, classes)
    index[index.blocks + index[hint] - 1] = index.types["Bas"]
    assert verdict(classes, index) == "bad-index"


def test_the_index_belongs_to_one_order_of_the_classes():
    classes = classes_of("class A\nclass B\nclass C")
    index = index_of(classes)
    accepted = [order for order in permutations(classes) if not check(order, index).faults]
    assert accepted == [tuple(classes)]


def test_a_class_cannot_be_left_out_of_the_index():
    classes = suite("Else")
    assert verdict(classes[:-1]) == "proved"
    assert verdict(classes, index_of(classes[:-1])) == "bad-index"


@pytest.mark.parametrize("second", [-1, 0, 4, 1 << 22], ids=["twice", "none", "between", "past"])
def test_the_order_must_list_each_record_once(second):
    classes = suite()
    index = index_of(classes)
    first = index[index.record(OBJECT, "order")]
    index[index.record("java/lang/Cloneable", "order")] = first if second < 0 else second
    assert verdict(classes, index) == "bad-index"


def test_two_records_cannot_share_a_name():
    """Else would be absent for Case, and its use an assumption instead of a fault."""
    twin, classes = suite("Gone"), suite("Else")
    index = index_of(twin)
    index.rename("Gone", "Else")
    assert verdict(classes, index) == "bad-index"


def test_two_classes_cannot_share_a_name():
    twin = classes_of("class Base\nclass Else")
    classes = [twin[0], twin[0]]
    assert verdict(classes) == "duplicate-class"
    assert verdict(classes, index_of(classes)) == "duplicate-class"
    index = index_of(twin)
    index.rename("Else", "Base")
    assert verdict(classes, index) == "bad-index"


@pytest.mark.parametrize("name", ["E.se", "E[se", "E;se"])
def test_the_index_cannot_admit_an_illegal_name(name):
    twin = classes_of("class Else")
    classes = [twin[0].replace(b"Else", name.encode())]
    index = index_of(twin)
    index.rename("Else", name)
    assert verdict(classes) == "descriptor"
    assert verdict(classes, index) == "bad-index"


def test_the_first_records_must_be_the_known_classes():
    """With another name for String, a suite could define that class."""
    classes = classes_of("class Case")
    index = index_of(classes, first_table(TYPES[:1]))
    index.rename("java/lang/String", "java/lang/Strung")
    assert verdict(classes, index, platform=first_table(TYPES[:1])) == "bad-index"


@pytest.mark.parametrize(
    "text",
    [
        "class A extends A\nclass B\nclass C",
        "class A extends B\nclass B extends C\nclass C extends A",
        "interface A extends B\ninterface B extends A\nclass C implements A",
    ],
)
def test_no_ranks_hide_a_cycle(text):
    classes = classes_of(text)
    index = index_of(classes)
    for ranks in [*permutations((100, 101, 102)), (100, 100, 100), (-1, 100, 2**31)]:
        for name, rank in zip("ABC", ranks, strict=True):
            index[index.record(name, "rank")] = rank
        assert verdict(classes, index) == "cyclic-hierarchy"


def test_a_suite_cannot_take_the_name_of_a_platform_class():
    classes = classes_of("class java/lang/String")
    without_string = first_table([TYPES[0], TYPES[2]])
    assert verdict(classes, platform=without_string) == "proved"
    assert verdict(classes) == "platform-class"
    assert verdict(classes, index_of(classes, without_string)) == "platform-class"


def test_the_index_cannot_hide_a_platform_class():
    classes = classes_of("class Case extends java/lang/String")
    assert verdict(classes) == "final-class"
    assert verdict(classes, index_of(classes, first_table(TYPES[:1]))) == "bad-index"


@pytest.mark.parametrize("source", [1, 6, 7, 1000, -1, -4])
def test_the_index_cannot_make_an_absent_class_present(source):
    classes = suite("Gone")
    index = index_of(classes)
    index[index.record("Gone", "source")] = source
    faults = check(classes, index).faults
    assert [note.rule for note in faults] == ["bad-index"]
    assert faults[0].class_index in (None, *range(len(classes)))


def test_every_cut_of_the_index_is_refused():
    classes = suite()
    index = bytes(index_of(classes))
    assert {verdict(classes, index[:size]) for size in range(0, len(index), 4)} == {"bad-index"}


EMPTY = first_table([])
KNOWN = list(index_of([], EMPTY).types)


def test_the_known_names_must_be_records_and_not_only_bytes():
    whole, first = Index(index_of_absent(KNOWN)), Index(index_of_absent(KNOWN[:1]))
    assert verdict([], whole, platform=EMPTY) == "proved"
    first[HEADER.index("name_words")] = whole[HEADER.index("name_words")]
    first.words[first.names :] = whole.words[whole.names :]
    assert verdict([], first, platform=EMPTY) == "bad-index"


@pytest.mark.parametrize(("count", "expected"), [(2**18 - 1, "proved"), (2**18, "bad-index")])
def test_no_record_lies_so_far_that_its_type_is_an_array(count, expected):
    index = index_of_absent([*KNOWN, *map(str, range(count - len(KNOWN)))])
    assert verdict([], index, platform=EMPTY) == expected


def test_a_name_in_a_descriptor_ends_only_at_a_semicolon():
    twin = classes_of("class Case\nfield f LCase;")
    assert verdict([twin[0].replace(b"LCase;", b"LCases")], index_of(twin)) == "descriptor"


def test_a_descriptor_does_not_run_on_into_the_class():
    """Constant 7, the last, is the descriptor, and the flags after it read as two ints."""
    twin = raw_class(head="4949 #Case #java/lang/Object 0000", more=["'x < [ 0c 'x 0007 ] 'I >"])
    assert verdict([twin]) == "proved"
    assert verdict([twin.replace(b"\1III", b"\1(II")], index_of([twin])) == "descriptor"
