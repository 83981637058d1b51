"""Names of every length, which the host reads eight bytes at a time and filters by a hash."""

import re

import pytest

from stackproof_checker import check
from support.asm import assemble
from support.checking import PLATFORM, check_classes, check_text, summary

LENGTHS = range(1, 34)
CLASS_NAME = re.compile(r"[^./;\[]+(/[^./;\[]+)*")


def plain(length):
    return ("abcdefghijklmnopqrstuvwxyz" * (length // 26 + 1))[:length]


def variants(length, inserts):
    """The plain name, with each insert written over it at each place."""
    name = plain(length)
    return [
        name[:at] + insert + name[at + len(insert) :]
        for insert in inserts
        for at in range(length - len(insert) + 1)
    ]


@pytest.mark.parametrize(
    "template",
    [
        "method f ()V | aconst_null | checkcast {} | return",
        "field f L{};",
        "method native f (L{};IIIIIIIII)V",
    ],
)
def test_a_class_name_is_judged_alike_wherever_its_odd_character_lies(template):
    for length in LENGTHS:
        (data,) = assemble("class Case | " + template.format("X" * length)).values()
        old = template.split("{}")[0].split(" ")[-1].encode() + b"X" * length
        assert data.count(old) == 1
        for name in variants(length, [".", ";", "[", "/", "//", "/a/", "-", ":", "\\"]):
            if name.startswith("["):
                continue  # That may be an array's name.
            changed = data.replace(old, old[:-length] + name.encode())
            expected = "ok" if CLASS_NAME.fullmatch(name) else "descriptor"
            assert summary(check([changed], PLATFORM)) == expected, name


def test_one_different_byte_makes_another_name():
    for length in LENGTHS:
        classes = list(assemble(f"class {plain(length)}").values())
        assert summary(check(classes, PLATFORM, names=[plain(length).encode()])) == "ok"
        for name in variants(length, "Z"):
            assert summary(check(classes, PLATFORM, names=[name.encode()])) == "wrong-name"


def test_each_of_many_similar_classes_is_found():
    names = [name for length in (7, 8, 9, 16, 17, 200) for name in variants(length, "Z")]
    uses = [f"method static f (L{name};)L{name}; | aload 0 | areturn" for name in names]
    wrong = f"method static g (L{names[-1]};)L{names[-2]}; | aload 0 | areturn"
    outcome = check_text("\n".join([*(f"class {n}" for n in names), "class Case", *uses, wrong]))
    assert [fault.rule for fault in outcome.faults] == ["return-type"]
    assert outcome.assumptions == []


@pytest.mark.parametrize("length", [*range(1, 10), 255, 256, 257, 65535])
def test_a_final_method_is_found_whatever_its_name(length):
    name = plain(length)
    other = "Z" + name[1:]  # From three letters on, the filter cannot tell these two apart.
    family = f"class A | method final {name} ()V | return | class M extends A | class B extends M"
    before = "method static first ()V | return | method second ()V | return"
    assert (
        summary(check_text(f"{family} | {before} | method {name} ()V | return")) == "final-method"
    )
    assert summary(check_text(f"{family} | {before} | method {other} ()V | return")) == "ok"


@pytest.mark.parametrize("length", [*range(1, 10), 256])
@pytest.mark.parametrize(
    ("member", "use"),
    [
        ("field protected {} I", "getfield p/M.{}:I"),
        ("method protected native {} ()I", "invokevirtual p/M.{}()I"),
    ],
)
def test_a_protected_member_is_found_whatever_its_name(member, use, length):
    def rules(name):
        text = f"""
            class p/A | {member.format(plain(length))}
            class p/M extends p/A
            class B extends p/M | method static f (Lp/M;)I | aload 0 | {use.format(name)} | ireturn
        """
        return [fault.rule for fault in check_text(text).faults]

    assert rules(plain(length)) == ["protected-access"]
    assert rules("Z" + plain(length)[1:]) == []


def test_a_final_method_with_an_empty_name_is_found():
    text = "class A | method final ZZ ()V | return | class B extends A | method ZZ ()V | return"
    classes = [data.replace(b"\0\2ZZ", b"\0\0") for data in assemble(text).values()]
    assert summary(check_classes(classes)) == "final-method"


@pytest.mark.parametrize("overridden", range(5))
def test_each_of_several_final_methods_is_found(overridden):
    methods = [
        f"method {'final' * (number % 2 == 0)} {plain(number + 1)} ()V | return"
        for number in range(5)
    ]
    text = ["class A", *methods, f"class B extends A | method {plain(overridden + 1)} ()V | return"]
    assert summary(check_text("\n".join(text))) == ("ok" if overridden % 2 else "final-method")


@pytest.mark.parametrize(
    ("template", "passes"),
    [
        ("class Case | field f L{};", 1),
        ("class {}", 8),  # This name is also hashed and compared, several times each.
    ],
)
def test_the_longest_name_does_not_delay_a_tick(template, passes):
    def steps(length):
        return check(list(assemble(template.format(plain(length))).values()), PLATFORM).steps

    # In no pass over the name may a step cover more than 128 bytes.
    assert steps(65000) - steps(8) >= passes * (65000 // 128)
