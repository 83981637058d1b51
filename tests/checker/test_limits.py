"""Each limit, from both sides, and the memory that the checker is given."""

import struct

from stackproof_checker import PlatformType, build_index, build_platform, check, platform_table
from support.asm import OBJECT, assemble
from support.checking import PLATFORM, check_classes, check_text, summary, utf8_number

PLAIN = assemble("class A")["A"]


def test_class_size():
    def padded(size):
        length = size - len(PLAIN) - 6
        header = struct.pack(">HHI", 1, utf8_number(PLAIN, "A"), length)
        return PLAIN[:-2] + header + bytes(length)

    assert summary(check([padded(2**23 - 1)], PLATFORM)) == "ok"
    assert summary(check([padded(2**23)], PLATFORM)) == "limit"


def test_class_count():
    template = assemble("interface XXXX")["XXXX"]
    classes = [template.replace(b"XXXX", b"%04x" % number) for number in range(2**16)]
    assert summary(check(classes[:-1], PLATFORM)) == "ok"
    assert summary(check(classes, PLATFORM)) == "limit"


def test_count_of_names():
    def naming(count):
        """A suite with this many distinct names, eight of them known and one for each class."""
        template = assemble("interface XXXX")["XXXX"]
        constants = int.from_bytes(template[8:10], "big")
        end = template.rindex(bytes.fromhex("0601"))
        for start in range(8, count, 30_000):
            names = range(start + 1, min(start + 30_000, count))
            pool = b"".join(
                b"\1\0\6%06d\7" % name + struct.pack(">H", constants + 2 * number)
                for number, name in enumerate(names)
            )
            head = template[:8] + struct.pack(">H", constants + 2 * len(names)) + template[10:end]
            yield head.replace(b"XXXX", b"X%03d" % (start // 1000)) + pool + template[end:]

    # Only an index has a record for every name.
    stubs = build_platform([], version=1)
    assert summary(check(list(naming(2**18 - 1)), stubs)) == "ok"
    assert summary(check(list(naming(2**18)), stubs)) == "limit"


def test_count_of_records():
    def naming(count):
        """Classes whose superclasses are absent. Each takes 2,733 records on a 64-bit host."""
        template = assemble("class XXX extends S bare")["XXX"]
        for number in range(count):
            superclass = b"\xff\xff%03d" % number + b"S" * (0xFFFF - 3)
            yield template.replace(b"XXX", b"%03d" % number).replace(b"\0\1S", superclass)

    most = {4: 65_535 // 5_464, 8: 1_048_560 // 2_733}[struct.calcsize("P")]
    assert summary(check(list(naming(most)), PLATFORM)) == "ok"
    assert summary(check(list(naming(most + 1)), PLATFORM)) == "limit"


def test_size_of_a_platform_table():
    names = [f"p{number}/{'A' * 200}" for number in range(400)]  # Enough for links of three bytes.
    table = build_platform([PlatformType(name, 1, OBJECT) for name in names])

    def padded(size):
        body = table[12:].ljust(size - 12, b"\0")
        return table[:4] + struct.pack(">II", size, platform_table._hash(body)) + body

    assert summary(check([], padded(3 * 2**20))) == "ok"
    assert summary(check([], padded(3 * 2**20 + 1))) == "bad-platform"


def creating(count):
    """Each `new` looks at 65,535 slots, which is 4,096 steps, and earns 1,024 by its bytes."""
    return f"method f ()V stack 1 locals 65535 | {'new A | pop | ' * count}return"


def test_steps():
    assert summary(check_text(f"class A | {creating(5400)}")) == "ok"
    assert check_text(f"class A | {creating(5500)}").faults[0].rule == "limit"


def test_spare_steps_are_shared_by_the_suite():
    classes = assemble(f"class A | {creating(3000)} | class B | {creating(3000)}")
    faults = check(list(classes.values()), PLATFORM).faults
    assert [(fault.rule, fault.class_index) for fault in faults] == [("limit", 1)]


def test_a_short_work_area_is_refused_and_never_accepts():
    classes = list(assemble("class A | method f ()V locals 100 | return").values())
    needed = check(classes, PLATFORM).work_bytes
    for size in range(0, needed + 400, 4):
        verdict = summary(check(classes, PLATFORM, work_bytes=size)).split()[0]
        assert verdict == ("ok" if size >= needed else "no-room")


def test_an_index_needs_no_larger_a_work_area_than_it_ever_did():
    text = f"class A | method static f ({'I' * 40})V locals 40 stack 40 | {'iconst_0 | ' * 40}"
    classes = list(assemble(f"{text} invokestatic A.f({'I' * 40})V | return").values())
    index = build_index(classes, PLATFORM)
    released_state = {4: 216, 8: 392}[struct.calcsize("P")]
    size = released_state + 4 * (3 + 40 + 40)
    assert summary(check(classes, PLATFORM, index=index, work_bytes=size)) == "ok"


def test_many_interfaces_and_many_locals_in_a_try_stay_within_the_steps():
    names = [f"I{number}" for number in range(1500)]
    users = (
        f"interface {name} | method static f (LAll;)L{name}; | aload 0 | areturn" for name in names
    )
    outcome = check_text("\n".join([*users, f"class All implements {' '.join(names)}"]), 52)
    assert outcome.faults == outcome.unproved == []
    stores = " | ".join(
        f"new A | dup | invokespecial A.<init>()V | astore {n}" for n in range(4000)
    )
    handlers = "catch x y h any | " * 3
    code = f"x: {stores} | y: return | h: frame ; java/lang/Throwable | {handlers} athrow"
    assert summary(check_text(f"class A | method static f ()V locals 4000 | {code}")) == "ok"


def test_the_binding_finds_room_for_large_states():
    loops = " | ".join(f"iconst_0 | istore {n} | iconst_0 | ifeq x{n}" for n in range(20))
    labels = " | ".join(f"x{n}: nop" for n in range(20))
    text = f"class A | method static f ()V locals 60000 | {loops} | {labels} | return"
    data = assemble(f"{text} | class-attribute ()V")["A"]
    assert check([data], PLATFORM, work_bytes=1 << 20).faults[0].rule == "no-room"
    assert summary(check_classes([data])) == "ok"


def test_an_index_serves_only_its_own_suite():
    a, b = assemble("class A | class B | field f I").values()
    index = build_index([a, b], PLATFORM)
    assert summary(check([a, b], PLATFORM, index=index)) == "ok"
    for classes in ([a], [b, a], [a, b, a], []):
        assert check(classes, PLATFORM, index=index).faults[0].rule == "bad-index"
    assert summary(check([a, b], PLATFORM, index=b"")) == "bad-index"
