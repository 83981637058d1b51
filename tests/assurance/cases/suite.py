"""Suites written as text, on a platform of a few classes."""

import stackproof_checker
from stackproof_checker import PlatformType, build_index, build_platform
from support.asm import assemble
from tests.assurance.cases.index import Index

OBJECT = "java/lang/Object"
PUBLIC, PROTECTED, FINAL = 0x1, 0x4, 0x10
TYPES = (
    PlatformType(OBJECT, PUBLIC, None, members=[("finalize", "()V", PROTECTED)]),
    PlatformType("java/lang/String", PUBLIC | FINAL, OBJECT),
    PlatformType("java/lang/Throwable", PUBLIC, OBJECT),
)
PLATFORM = build_platform(TYPES)


def first_table(types=TYPES):
    """A platform table of version 1, which only a check with an index reads."""
    return build_platform(types, version=1)


FIRST_TABLE = first_table()


def classes_of(text, version=46):
    return list(assemble(text, version).values())


def index_of(classes, platform=FIRST_TABLE):
    return Index(build_index(classes, platform))


def check(classes, index=None, platform=None, **options):
    if index is None:
        return stackproof_checker.check(classes, platform or PLATFORM, **options)
    return stackproof_checker.check(classes, platform or FIRST_TABLE, index=bytes(index), **options)


def verdict(classes, index=None, **options):
    """The first fault's rule and any offset, or "conditional", "unproved" or "proved"."""
    outcome = check(classes, index, **options)
    if outcome.faults:
        fault = outcome.faults[0]
        return fault.rule if fault.pc is None else f"{fault.rule} at {fault.pc}"
    return "conditional" if outcome.assumptions else "unproved" if outcome.unproved else "proved"


def common_verdict(classes, types=TYPES, **options):
    """The verdict of a scan, which must also be that of an index with either table."""
    scanned = verdict(classes, platform=build_platform(types), **options)
    for table in (first_table(types), build_platform(types)):
        assert verdict(classes, index_of(classes, table), platform=table, **options) == scanned
    return scanned
