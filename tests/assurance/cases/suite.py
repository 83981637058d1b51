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


def classes_of(text, version=46):
    return list(assemble(text, version).values())


def index_of(classes, platform=PLATFORM):
    return Index(build_index(classes, platform))


def check(classes, index=None, platform=PLATFORM, **options):
    index = None if index is None else bytes(index)
    return stackproof_checker.check(classes, platform, index=index, **options)


def verdict(classes, index=None, **options):
    """The first fault's rule and any offset, or "conditional", "unproved" or "proved"."""
    outcome = check(classes, index, **options)
    if outcome.faults:
        fault = outcome.faults[0]
        return fault.rule if fault.pc is None else f"{fault.rule} at {fault.pc}"
    return "conditional" if outcome.assumptions else "unproved" if outcome.unproved else "proved"
