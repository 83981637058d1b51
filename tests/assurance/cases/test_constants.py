"""Constants that compilers never write, and the instructions that use them."""

import pytest

from tests.assurance.cases.raw import method, raw_class
from tests.assurance.cases.suite import common_verdict, index_of, verdict


def member(tag, name, descriptor, owner="Case"):
    return f"[ {tag} #{owner} [ 0c '{name} '{descriptor} ] ]"


FIELD = member("09", "f", "I")
METHOD = member("0a", "n", "()V")
INTERFACE_METHOD = member("0b", "n", "()V")
CONSTRUCTOR = member("0a", "<init>", "()V")


def with_unused(constant, version):
    """A class that has the constant, and names it only in an attribute that nobody reads."""
    return raw_class(more=[f"'Unread < {constant} >"], version=version)


@pytest.mark.parametrize(
    ("constant", "version", "expected"),
    [
        (f"[ 0f 01 {FIELD} ]", 51, "proved"),
        (f"[ 0f 00 {FIELD} ]", 51, "constant-pool"),
        (f"[ 0f 0a {METHOD} ]", 51, "constant-pool"),
        (f"[ 0f 08 {CONSTRUCTOR} ]", 51, "proved"),
        (f"[ 0f 08 {METHOD} ]", 51, "constant-pool"),
        (f"[ 0f 05 {CONSTRUCTOR} ]", 51, "constant-pool"),
        (f"[ 0f 07 {INTERFACE_METHOD} ]", 51, "constant-pool"),
        (f"[ 0f 07 {INTERFACE_METHOD} ]", 52, "proved"),
        ("[ 11 0000 [ 0c 'c 'I ] ]", 54, "constant-pool"),
        ("[ 11 0000 [ 0c 'c 'I ] ]", 55, "proved"),
        ("[ 15 'c ]", 55, "constant-pool"),
        ("[ 0c 'c ffff ]", 46, "constant-pool"),
        ("[ 0c 'c 0000 ]", 46, "constant-pool"),
    ],
)
def test_unused_constant(constant, version, expected):
    assert common_verdict([with_unused(constant, version)]) == expected


@pytest.mark.parametrize(
    ("load", "result", "expected"),
    [
        ("13 [ 10 '()V ]", "Ljava/lang/invoke/MethodType;", "proved"),
        (f"13 [ 0f 06 {METHOD} ]", "Ljava/lang/invoke/MethodHandle;", "proved"),
        ("13 [ 11 0000 [ 0c 'c '[I ] ]", "[I", "proved"),
        ("13 [ 11 0000 [ 0c 'c '[I ] ]", "[J", "return-type at 3"),
        ("13 [ 11 0000 [ 0c 'c '()[I ] ]", "[I", "descriptor at 0"),
        ("13 [ 11 0000 [ 0c 'c 'J ] ]", "[I", "constant-kind at 0"),
        ("14 [ 03 00000001 ]", "[I", "constant-kind at 0"),
        (f"13 {FIELD}", "[I", "constant-kind at 0"),
    ],
)
def test_ldc_gives_the_type_of_its_constant(load, result, expected):
    returning = method(f"{load} b0", head=f"0009 'm '(){result}")
    assert common_verdict([raw_class(returning, version=55)]) == expected


GETSTATIC, INVOKEVIRTUAL, INVOKESPECIAL, INVOKESTATIC = "b2", "b6", "b7", "b8"
NEW = "bb #Case"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (f"{GETSTATIC} {member('09', 'length', 'I', owner='[I')}", "constant-kind at 0"),
        (f"{INVOKESTATIC} {member('0a', 'n', 'I')}", "constant-kind at 0"),
        (f"{INVOKESTATIC} ffff", "constant-kind at 0"),
        (f"{NEW} {INVOKESPECIAL} {CONSTRUCTOR}", "proved"),
        (f"{NEW} {INVOKEVIRTUAL} {CONSTRUCTOR}", "init-target at 3"),
        (f"{NEW} {INVOKESPECIAL} {member('0b', '<init>', '()V')}", "init-target at 3"),
        (f"{NEW} {INVOKESPECIAL} {member('0a', '<clinit>', '()V')}", "init-target at 3"),
        (f"{NEW} {INVOKESPECIAL} {member('0a', '<init>', '()I')}", "init-target at 3"),
    ],
)
def test_a_member_must_suit_its_instruction(code, expected):
    assert common_verdict([raw_class(method(f"{code} b1"), version=52)]) == expected


@pytest.mark.parametrize(
    ("owner", "expected"),
    [
        ("Case", "proved"),
        ("java/lang/Object", "proved"),
        ("Near", "proved"),
        ("Far", "special-target at 1"),
    ],
)
def test_invokespecial_reaches_only_a_direct_superinterface(owner, expected):
    far = raw_class(head="0601 #Far #java/lang/Object 0000")
    near = raw_class(head="0601 #Near #java/lang/Object 0001 #Far")
    call = method(f"2a b7 {member('0b', 'n', '()V', owner)} b1", head="0001 'm '()V")
    case = raw_class(call, head="0021 #Case #java/lang/Object 0001 #Near", version=52)
    assert common_verdict([case, near, far]) == expected


def test_the_number_after_the_last_constant():
    """In the index, the count of fields follows the pool. Seven would read as the tag of Class."""
    fields = [f"0001 'f{number} 'I 0000" for number in range(7)]

    def casting(number):
        return raw_class(method(f"01 c0 {number} 57 b1"), fields=fields)

    valid = casting("#Case")
    assert common_verdict([valid]) == "proved"
    assert common_verdict([casting(valid[8:10].hex())]) == "constant-kind at 1"


def test_a_field_cannot_have_the_descriptor_of_a_method():
    classes = [raw_class(method(f"{GETSTATIC} {member('09', 'f', '()I')} b1"))]
    assert verdict(classes) == "constant-kind at 0"
    assert verdict(classes, index_of(classes)) == "bad-index at 0"


@pytest.mark.parametrize(("opcode", "version"), [(INVOKEVIRTUAL, 52), (INVOKESTATIC, 51)])
def test_few_invocations_take_an_interface_method_ref(opcode, version):
    data = raw_class(method(f"01 {opcode} {INTERFACE_METHOD} b1"), version=version)
    assert common_verdict([data]) == "constant-kind at 1"


def test_a_name_too_long_for_a_memo_is_looked_up_each_time():
    name = "x" * 600
    call = f"2a {INVOKESTATIC} {member('0a', 'n', f'(L{name};)V')}"
    case = raw_class(method(f"{call} {call} 01 bf", head=f"0009 'm '(L{name};)V"))
    assert common_verdict([case, raw_class(head=f"0021 #{name} #Case 0000")]) == "proved"
