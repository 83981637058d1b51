"""Runs the checker alone, on classes given as text, against a small platform of its own."""

import struct

from stackproof_checker import PlatformType, build_index, build_platform, check
from support.asm import OBJECT, assemble

PUBLIC, PROTECTED, FINAL, INTERFACE = 0x1, 0x4, 0x10, 0x601

PLATFORM = build_platform(
    [
        PlatformType(
            OBJECT,
            PUBLIC,
            None,
            members=[
                ("clone", f"()L{OBJECT};", PROTECTED),
                ("finalize", "()V", PROTECTED),
                ("notify", "()V", PUBLIC | FINAL),
            ],
        ),
        PlatformType("java/lang/String", PUBLIC | FINAL, OBJECT),
        PlatformType("java/lang/Throwable", PUBLIC, OBJECT),
        PlatformType("java/lang/Runnable", INTERFACE, OBJECT),
    ]
)


def check_classes(classes, platform=PLATFORM, **options):
    """The outcome, which must not depend on whether the index is built or given."""
    classes = list(classes)
    outcome = check(classes, platform, **options)
    replayed = check(classes, platform, index=build_index(classes, platform), **options)
    assert replayed.faults[:1] == outcome.faults[:1]
    return outcome


def check_text(text, version=46, **options):
    return check_classes(assemble(text, version).values(), **options)


def summary(outcome):
    """The faults, one a line: the rule, then whichever of offset and types it has."""
    lines = []
    for fault in outcome.faults:
        where = "" if fault.pc is None else f" at {fault.pc}"
        types = "" if fault.expected is None else f": {fault.found} for {fault.expected}"
        lines.append(fault.rule + where + types)
    return "\n".join(lines) or "ok"


def replace_once(data, old, new):
    """A class with one edit, given in hex."""
    assert data.count(bytes.fromhex(old)) == 1
    return data.replace(bytes.fromhex(old), bytes.fromhex(new))


def utf8_number(data, text):
    """The number of a Utf8 constant, in a class from the assembler."""
    at = 10
    for number in range(1, int.from_bytes(data[8:10], "big")):
        size = {1: 3 + int.from_bytes(data[at + 1 : at + 3], "big"), 7: 3, 8: 3}.get(data[at], 5)
        if data[at] == 1 and data[at + 3 : at + size] == text.encode():
            return number
        at += size
    raise LookupError(text)


def with_compact(data, body):
    """A class from the assembler, with a compact certificate of these bytes."""
    return data[:-2] + struct.pack(">HHI", 1, utf8_number(data, "()V"), len(body)) + body
