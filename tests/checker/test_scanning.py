"""What only a scan offers: names, reserved packages, lazy loading and the caller's control."""

import pytest

from stackproof_checker import RULES, Note, build_index, check, work_size
from stackproof_checker._native import ffi, lib
from support.asm import assemble, build
from support.checking import PLATFORM, check_classes, summary

ACCEPTED, REJECTED = 0, 1
FAMILY = list(
    assemble("""
        class Base | method final g (I)V | return
        class Good extends Base | method g ()V | return
        class Bad | method g ()V | pop | return
    """).values()
)
BUSY = list(assemble(f"class A | method f ()V | {'nop | ' * 2000} return").values())


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (b"p/Foo", "ok"),
        (b"java/lang/StringBuilder", "wrong-name"),
        (b"p/Fo", "wrong-name"),
        (b"p/Foo2", "wrong-name"),
        (b"", "wrong-name"),
    ],
)
def test_a_class_must_have_the_name_of_its_entry(entry, expected):
    assert (
        summary(check(list(assemble("class p/Foo").values()), PLATFORM, names=[entry])) == expected
    )


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("java/lang/Evil", "reserved-name"),
        ("javax/Evil", "reserved-name"),
        ("javafx/Fine", "ok"),
        ("java", "ok"),
    ],
)
def test_reserved_packages(name, expected, named):
    classes = list(assemble(f"class {name}").values())
    names = [name.encode()] if named else None
    assert summary(check(classes, PLATFORM, names=names, reserved=["java/", "javax/"])) == expected


def test_the_steps_used_are_the_least_budget():
    steps = check(BUSY, PLATFORM).steps
    assert summary(check(BUSY, PLATFORM, max_steps=steps)) == "ok"
    assert [fault.rule for fault in check(BUSY, PLATFORM, max_steps=steps - 1).faults] == ["limit"]


def test_a_tick_may_stop_the_check():
    ticks = []
    steps = check(BUSY, PLATFORM, tick=lambda: not ticks.append(1)).steps
    assert len(ticks) == steps // 64
    answers = iter([True] * 10 + [False])
    outcome = check(BUSY, PLATFORM, tick=lambda: next(answers))
    assert [fault.rule for fault in outcome.faults] == ["stopped"]


def test_an_exception_in_a_tick_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        check(BUSY, PLATFORM, tick=lambda: 1 / 0)


def test_the_size_given_beforehand_suffices():
    used = check(FAMILY, PLATFORM).work_bytes
    assert used <= work_size(FAMILY, PLATFORM) <= 2 * used
    assert work_size([b"junk"], PLATFORM) == 0


def test_what_needs_a_scan_is_not_ignored_with_an_index():
    with pytest.raises(ValueError, match="no index"):
        check(BUSY, PLATFORM, index=build_index(BUSY, PLATFORM), reserved=["java/"])


def test_constants_beyond_64_kb_are_found():
    (cf,) = build("class A | method static f ()V | return").values()
    for letter in "xyz":
        cf.pool.add_utf8(letter * 60_000)
    cf.superclass = "java/lang/String"
    assert check_classes([cf.to_bytes()]).faults == [Note("final-class", 0, None, None)]


class LazyLoader:
    """Keeps one class for each purpose, and spoils it when the next comes."""

    def __init__(self, classes, names):
        self.fetched = []
        self.classes = classes
        self.buffers = [ffi.new("uint8_t[]", 1000) for _ in range(2)]
        self.table = ffi.from_buffer("uint8_t[]", PLATFORM)
        self.setup = ffi.new("stackproof_setup *")
        self.setup.fetch = self.callback = ffi.callback(ffi.typeof(self.setup.fetch), self.fetch)
        self.setup.platform, self.setup.platform_size = self.table, len(PLATFORM)
        self.result = ffi.new("stackproof_result *")
        self.work = ffi.new("void *[]", 2000)
        self.checker = lib.stackproof_begin(
            self.setup, self.work, ffi.sizeof(self.work), self.result
        )
        self.names = [ffi.new("uint8_t[]", name) for name in names]
        for name in self.names:
            assert lib.stackproof_declare(self.checker, name, len(name) - 1) == ACCEPTED

    def fetch(self, _, number, purpose, found):
        self.fetched.append((number, purpose))
        data = self.classes[number]
        ffi.memmove(self.buffers[purpose], (data or b"").ljust(1000, b"\xff"), 1000)
        found.bytes, found.size = self.buffers[purpose], len(data or b"")
        return data is not None

    def fault(self):
        return RULES[self.result.fault.rule], self.result.fault.class_index


@pytest.fixture
def loader():
    return LazyLoader(list(FAMILY), [b"Base", b"Good", b"Bad"])


def test_a_lazy_loader_checks_one_class_and_finish_checks_the_rest(loader):
    assert loader.fetched == []
    assert lib.stackproof_check_class(loader.checker, 1) == ACCEPTED
    subject, ancestor = lib.STACKPROOF_SUBJECT, lib.STACKPROOF_ANCESTOR
    assert loader.fetched == [*((n, subject) for n in (0, 1, 2, 1)), (0, ancestor)]
    assert lib.stackproof_finish(loader.checker) == REJECTED
    assert loader.fetched[5:] == [(0, subject), (2, subject)]
    assert loader.fault() == ("stack-underflow", 2)
    assert lib.stackproof_check_class(loader.checker, 1) == REJECTED


def test_a_class_that_cannot_be_fetched_is_a_fault(loader):
    loader.classes[1] = None
    assert lib.stackproof_finish(loader.checker) == REJECTED
    assert loader.fault() == ("unreadable", 1)


@pytest.mark.parametrize("number", [3, 0xFFFFFFFF])
def test_only_a_declared_class_can_be_checked(loader, number):
    assert lib.stackproof_check_class(loader.checker, number) == REJECTED
    assert loader.fault() == ("bad-call", 0xFFFF)


def test_no_class_is_declared_once_checking_has_begun(loader):
    assert lib.stackproof_check_class(loader.checker, 0) == ACCEPTED
    assert lib.stackproof_declare(loader.checker, loader.names[0], 2) == REJECTED
    assert loader.fault() == ("bad-call", 0xFFFF)
