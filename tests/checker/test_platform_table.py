"""The platform table, in both versions, and the command that writes it."""

import pytest

from stackproof.cli.launch import run
from stackproof_checker import PlatformType, build_platform, check
from support.asm import OBJECT, assemble
from support.cases import write_classes
from support.checking import FINAL, INTERFACE, PLATFORM, PROTECTED, PUBLIC, check_classes, summary

CONVERT = "class Case | method static run ({}){} | aload 0 | areturn"
ROOT = PlatformType(OBJECT, PUBLIC, None)


def verdict(text, types, version=2):
    return summary(check_classes(assemble(text).values(), build_platform(types, version=version)))


def test_a_platform_class_may_extend_a_class_of_the_suite():
    table = build_platform([PlatformType(OBJECT, 1, None), PlatformType("Lib", 1, "Own")])
    text = f"class Own | {CONVERT.format('LLib;', 'LOwn;')}"
    outcome = check_classes(assemble(text).values(), table)
    assert outcome.faults == outcome.assumptions == []


def test_the_table_keeps_a_member_that_hides_a_protected_one():
    def faults(members):
        base = PlatformType("p/Base", 1, OBJECT, members=[("f", "()V", 4)])
        table = build_platform([base, PlatformType("p/Sub", 1, "p/Base", members=members)])
        text = "class A extends p/Sub | method g (Lp/Sub;)V | aload 1 | invokevirtual p/Sub.f()V"
        return [
            note.rule for note in check(list(assemble(f"{text} | return").values()), table).faults
        ]

    assert faults([("f", "()V", 1)]) == []
    assert faults([]) == ["protected-access"]


def test_the_table_leaves_out_other_members_and_does_not_depend_on_order():
    plain = [PlatformType("A", 1, OBJECT), PlatformType("B", 1, "A")]
    full = [plain[1], PlatformType("A", 1, OBJECT, members=[("f", "()V", 1), ("x", "I", 0x11)])]
    assert build_platform(full) == build_platform(plain)


def test_a_damaged_table_is_refused():
    classes = list(assemble("class A").values())
    for table in [b"SPT\3" + PLATFORM[4:], *(PLATFORM[:size] for size in range(len(PLATFORM)))]:
        assert summary(check(classes, table)) == "bad-platform"


@pytest.mark.parametrize("version", [1, 2])
def test_a_library_class_may_hide_a_protected_member_of_the_suite(version):
    text = """
        class p/S | method protected m ()V | return
        class T extends p/L | method g (Lp/L;)V | aload 1 | invokevirtual p/L.m()V | return
    """
    hiding = PlatformType("p/L", PUBLIC, "p/S", members=[("m", "()V", PUBLIC)])
    assert verdict(text, [ROOT, hiding], version) == "ok"
    plain = PlatformType("p/L", PUBLIC, "p/S")
    assert verdict(text, [ROOT, plain], version) == "protected-access at 1: p/L for T"


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ("class final Own", "final-class"),
        ("interface Own", "super-kind"),
        ("class Own extends Lib", "cyclic-hierarchy"),
    ],
)
def test_a_class_that_the_platform_extends_must_be_fit_for_that(own, expected):
    assert verdict(own, [ROOT, PlatformType("Lib", PUBLIC, "Own")]) == expected


def test_a_table_beyond_64_kb_with_long_names_is_read():
    long_name, descriptor = "p/" + "N" * 300, f"({'I' * 254})V"
    types = [PlatformType(f"filler/Number{n:020}", PUBLIC, OBJECT) for n in range(3000)]
    types += [ROOT, PlatformType(long_name, PUBLIC, OBJECT, members=[("m", descriptor, FINAL)])]
    assert len(build_platform(types)) > 0xFFFF
    method = f"method native m {descriptor}"
    assert verdict(f"class p/A extends {long_name} | {method}", types) == "final-method"
    assert verdict(f"class q/A extends {long_name} | {method}", types) == "ok"
    assert verdict(f"class filler/Number{2999:020}", types) == "platform-class"


def test_a_changed_byte_of_a_table_is_noticed():
    classes = list(assemble("class A").values())
    for at in range(len(PLATFORM)):
        damaged = PLATFORM[:at] + bytes([PLATFORM[at] ^ 0x40]) + PLATFORM[at + 1 :]
        assert summary(check(classes, damaged)) == "bad-platform"


def test_a_type_that_no_vm_could_load_refuses_only_the_suites_that_need_it():
    types = [ROOT, PlatformType("Loop", PUBLIC, "Loop")]
    assert verdict("class A", types) == "ok"
    assert verdict("class A extends Loop", types) == "bad-platform"


def test_version_2_still_has_these_bytes():
    types = [
        PlatformType(OBJECT, PUBLIC, None, members=[("clone", "()V", PROTECTED)]),
        PlatformType("p/Face", INTERFACE, OBJECT),
        PlatformType("p/Last", PUBLIC | FINAL, "Gone", ["p/Face"]),
    ]
    stored = bytes.fromhex(
        "535054020000007325bc0be800010014001b002e0400324661636500003f0600634f626a65637404006a4c61"
        "73740002702f03002e000000000004476f6e65000039000000000005636c6f6e650003282956000a6a617661"
        "2f6c616e672f040046004d5100520000000005002e001b00140000"
    )
    assert build_platform(types) == stored
    classes = assemble(CONVERT.format("Lp/Last;", "Lp/Face;")).values()
    outcome = check_classes(classes, stored)
    assert outcome.faults == outcome.unproved == outcome.assumptions == []


@pytest.mark.parametrize(
    ("library", "cause"),
    [
        (f"class final {OBJECT} extends none", "must be a class that is not final"),
        ("class java/io/Serializable", "must be an interface with no methods"),
        ("class A extends B | class B extends A", "its own supertype"),
        ("class final A | class B extends A", "has a final supertype"),
        ("interface I | class B extends I", "extends an interface"),
    ],
)
def test_the_command_refuses_a_library_that_no_vm_could_load(library, cause, tmp_path, capsys):
    folder = write_classes(tmp_path / "api", assemble(library))
    assert run(["platform-table", str(folder), "-o", str(tmp_path / "table.c")]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "table.c").exists()
