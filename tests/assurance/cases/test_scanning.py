"""The scanning calls, used rightly and wrongly, with a table and with the VM's own classes."""

import pytest

from stackproof_checker import PlatformType, build_platform
from tests.assurance.cases.raw import raw_class
from tests.assurance.cases.suite import (
    FINAL,
    FIRST_TABLE,
    OBJECT,
    PLATFORM,
    PROTECTED,
    PUBLIC,
    TYPES,
    check,
    classes_of,
    verdict,
)
from tests.assurance.cases.vm import Vm

GOOD, BAD = classes_of("class Good\nclass Bad\nmethod static m ()V\nnop | pop | return")

MEMBERS = [("guarded", "I", PROTECTED), ("sealed", "()V", PUBLIC | FINAL)]
ROM = (
    *TYPES,
    PlatformType("p/Face", 0x601, OBJECT),
    PlatformType("p/Wide", 0x601, OBJECT),
    PlatformType("p/Narrow", 0x601, OBJECT, ["p/Face"]),
    PlatformType("p/Base", PUBLIC, OBJECT, ["p/Narrow"], MEMBERS),
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("class A extends p/Base\nmethod m ()Lp/Face;\naload 0 | areturn", "proved"),
        ("class A extends p/Base\nmethod m ()Lp/Wide;\naload 0 | areturn", "unproved"),
        ("class A extends p/Base\nmethod m ()LGone;\naload 0 | areturn", "conditional"),
        ("class A\nmethod m ()Lp/Base;\naload 0 | areturn", "return-type at 1"),
        ("class A extends p/Base\nmethod sealed ()V\nreturn", "final-method"),
        ("class A extends java/lang/String", "final-class"),
        ("class A implements p/Base", "super-kind"),
        ("class p/Base", "platform-class"),
        (
            (
                "class A extends p/Base\nmethod m (Lp/Base;)I\n"
                "aload 1 | getfield p/Base.guarded:I | ireturn"
            ),
            "protected-access at 1",
        ),
    ],
)
def test_callbacks_and_a_table_give_one_verdict(text, expected):
    classes = classes_of(text)
    assert Vm(classes, rom=dict(enumerate(ROM))).declare(None).finish() == expected
    assert Vm(classes, table=build_platform(ROM)).declare(None).finish() == expected


@pytest.mark.parametrize(("first", "expected"), [(2_999_000, "proved"), (1 << 22, "bad-platform")])
def test_a_number_from_the_vm_cannot_be_so_high_that_it_reads_as_an_array(first, expected):
    assert Vm([GOOD], rom=dict(enumerate(TYPES, first))).declare("Good").finish() == expected


def test_classes_may_be_checked_one_at_a_time():
    vm = Vm([GOOD, BAD]).declare("Good", "Bad")
    assert vm.check_class(0) == "proved"
    assert vm.check_class(1) == vm.check_class(0) == vm.finish() == "stack-underflow at 1"


def test_finish_checks_only_what_is_left():
    vm = Vm([GOOD]).declare("Good")
    assert vm.check_class(0) == vm.finish() == "proved"
    assert vm.result.methods == 1


@pytest.mark.parametrize("number", [1, 0xFFFFFFFF])
def test_only_a_declared_class_can_be_checked(number):
    assert Vm([GOOD, GOOD]).declare("Good").check_class(number) == "bad-call"


def test_no_class_can_join_a_suite_that_is_being_checked():
    vm = Vm([GOOD, BAD]).declare("Good")
    assert vm.check_class(0) == "proved"
    assert vm.declare("Bad").finish() == "bad-call"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Good", "proved"),
        ("Goof", "wrong-name"),
        ("Goo", "wrong-name"),
        ("", "wrong-name"),
        pytest.param("Good" + "d" * 0x10000, "limit", id="right in its low 16 bits"),
    ],
)
def test_a_class_must_have_the_name_of_its_entry(name, expected):
    assert Vm([GOOD]).declare(name).finish() == expected


@pytest.mark.parametrize("names", [None, [b"Good"]])
@pytest.mark.parametrize(
    ("prefix", "expected"), [("Go", "reserved-name"), ("Ga", "proved"), ("Good/", "proved")]
)
def test_a_reserved_prefix_is_refused(names, prefix, expected):
    assert verdict([GOOD], names=names, reserved=["java/", prefix]) == expected


@pytest.mark.parametrize(
    ("name", "expected"), [("module-info", "proved"), (OBJECT, "platform-class")]
)
def test_a_module_cannot_stand_in_for_a_platform_class(name, expected):
    module = raw_class(head="8000 #Case 0000 0000", version=53)
    assert Vm([module, GOOD]).declare(name, "Good").finish() == expected


def test_a_class_that_cannot_be_read_is_refused():
    vm = Vm([GOOD, None]).declare("Good", "Bad")
    assert vm.finish() == "unreadable"
    assert vm.lib.stackproof_work_size(vm.setup, 1) > 0 == vm.lib.stackproof_work_size(vm.setup, 2)


def test_without_room_for_its_state_the_checker_refuses_every_call():
    vm = Vm([GOOD], work_bytes=8).declare("Good")
    assert vm.check_class(0) == vm.finish() == "no-room"
    assert vm.lib.stackproof_work_used(vm.checker) > 8
    assert vm.lib.stackproof_steps_used(vm.checker) == 0


LONG_METHOD = classes_of(f"class A\nmethod static m ()V\n{'nop | ' * 1000}return")


def test_a_tick_can_stop_the_check():
    assert verdict(LONG_METHOD, tick=lambda: True) == "proved"
    assert check(LONG_METHOD, tick=lambda: False).faults[0].rule == "stopped"


def test_the_steps_that_a_check_took_are_the_least_budget():
    steps = check(LONG_METHOD).steps
    assert verdict(LONG_METHOD, max_steps=steps) == "proved"
    assert check(LONG_METHOD, max_steps=steps - 1).faults[0].rule == "limit"


@pytest.mark.parametrize(
    "table",
    [
        pytest.param(PLATFORM[:4] + (8).to_bytes(4, "big"), id="no header"),
        pytest.param(FIRST_TABLE, id="version 1"),
        pytest.param(b"SPT\3" + PLATFORM[4:], id="version 3"),
        pytest.param(PLATFORM[:7] + bytes([PLATFORM[7] ^ 1]) + PLATFORM[8:], id="another size"),
        pytest.param(PLATFORM.replace(b"finalize", b"finalise"), id="another byte"),
    ],
)
def test_a_damaged_table_is_refused(table):
    assert Vm([GOOD], table=table).declare("Good").finish() == "bad-platform"
