"""The C checker, from Python. docs/checker.md is its specification."""

from stackproof_checker.binding import Note, Outcome, build_index, check, work_size
from stackproof_checker.platform_table import PlatformType, build_platform
from stackproof_checker.rules import RULES, describe

__all__ = [
    "RULES",
    "Note",
    "Outcome",
    "PlatformType",
    "build_index",
    "build_platform",
    "check",
    "describe",
    "work_size",
]
