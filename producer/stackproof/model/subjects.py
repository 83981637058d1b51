"""The methods that a command line names, and the structural faults that rule them out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import stackproof_checker
from stackproof.classfile.code import Code
from stackproof.classfile.locate import finding_of, locate
from stackproof.classfile.model import ClassFile, Method
from stackproof.classfile.names import display
from stackproof.errors import Rejected, UsageError
from stackproof.model.build import build
from stackproof.model.system import System
from stackproof.options import Options
from stackproof.passes.certify import bare_code
from stackproof.pipeline.result import Result
from stackproof.pipeline.suite import Suite, Unit
from stackproof.pipeline.verdict import judge
from stackproof.report import ERROR, Finding
from stackproof.types.hierarchy import Hierarchy

_MAX_SUGGESTED = 8
#: What the checker says of certificates and of itself, and not of the class.
_NOT_STRUCTURAL = ("frame-missing", "frame-malformed", "frame-mismatch", "subroutine", "no-room")


@dataclass(frozen=True, slots=True)
class Subject:
    """A method, and its code without any certificate."""

    suite: Suite
    unit: Unit
    index: int
    code: Code
    memory_safety: bool

    def __reduce__(self) -> tuple[Any, ...]:
        """A spawned worker reads the code from the class again."""
        return _subject, (self.suite, self.unit, self.index, self.memory_safety)

    @property
    def hierarchy(self) -> Hierarchy:
        return self.suite.hierarchy(self.unit.entry.release)

    @property
    def cf(self) -> ClassFile:
        return self.unit.cf

    @property
    def method(self) -> Method:
        return self.cf.methods[self.index]

    @property
    def name(self) -> str:
        return display(f"{self.cf.name}.{self.method.name}{self.method.descriptor}")

    def system(self, *, reduce: bool = True) -> System:
        given = self.cf, self.method, self.code, self.hierarchy
        return build(*given, memory_safety=self.memory_safety, reduce=reduce)

    def place(self, finding: Finding) -> Finding:
        finding.file = self.unit.entry.file
        return locate(finding, self.cf, self.index)


def _subject(suite: Suite, unit: Unit, index: int, memory_safety: bool) -> Subject | None:
    """None if the method has no code."""
    code = bare_code(unit.cf.methods[index])
    return None if code is None else Subject(suite, unit, index, code, memory_safety)


def select(suite: Suite, name: str | None, options: Options, result: Result) -> list[Subject]:
    """The methods with code that CLASS.METHOD names, or all of them.

    `result` gets their counts. It also gets the faults in their classes' structure, and the
    methods that these touch are left out.
    """
    faults = [*suite.findings, *_structural_faults(suite, options)]
    units = suite.units if name is None else [u for u in suite.units if _rest(name, u) is not None]
    if name is not None:
        faults = [f for f in faults if f.class_name is None or _is_within(name, f.class_name)]
    errors = {(fault.class_name, fault.method) for fault in faults if fault.severity == ERROR}
    subjects = []
    for unit in units:
        if (display(unit.cf.name), None) not in errors:
            subjects += _methods(suite, unit, name, options, faults)
    if name is not None and not subjects and not any(fault.severity == ERROR for fault in faults):
        raise _unknown(suite, units, name)
    result.findings += [*dict.fromkeys(faults), *suite.library.findings]
    result.classes = len(suite.bundle.classes if name is None else units)
    result.methods = len(subjects)
    result.code_bytes = sum(len(subject.code.bytecode) for subject in subjects)
    return [s for s in subjects if (display(s.cf.name), s.method.label) not in errors]


def _structural_faults(suite: Suite, options: Options) -> list[Finding]:
    """What the checker finds outside the instructions: in pools, members and the hierarchy."""

    def run(classes: list[bytes], platform: bytes) -> stackproof_checker.Outcome:
        faults = stackproof_checker.check(classes, platform).faults
        kept = [note for note in faults if note.pc is None and note.rule not in _NOT_STRUCTURAL]
        return stackproof_checker.Outcome(kept, 0, 0)

    result = Result()
    judge(suite, options, result, run=run)
    return result.findings


def _methods(
    suite: Suite, unit: Unit, name: str | None, options: Options, faults: list[Finding]
) -> list[Subject]:
    found = []
    wanted = None if name is None else _rest(name, unit)
    for index, method in enumerate(unit.cf.methods):
        try:
            is_named = wanted in (None, display(method.name), method.label)
            subject = _subject(suite, unit, index, options.memory_safety) if is_named else None
        except Rejected as refusal:
            faults += suite.placed([locate(finding_of(refusal), unit.cf, index)])
            continue
        if subject is not None:
            found.append(subject)
    return found


def _is_within(name: str, class_name: str) -> bool:
    """Names may hold any character, so CLASS.METHOD is matched, never parsed."""
    head, rest = name[: len(class_name)], name[len(class_name) :]
    is_method = rest.startswith(".") and "." not in rest[1:].partition("(")[0]
    return is_method and head.replace(".", "/") == class_name


def _rest(name: str, unit: Unit) -> str | None:
    """The METHOD, with a slashed descriptor, if CLASS is this one."""
    class_name = display(unit.cf.name)
    return name[len(class_name) + 1 :].replace(".", "/") if _is_within(name, class_name) else None


def _unknown(suite: Suite, units: Sequence[Unit], name: str) -> UsageError:
    origin = suite.bundle.origin
    if units:
        having = [m.label for m in units[0].cf.methods if m.code_span()[0]]
        choices = _closest(_rest(name, units[0]) or "", having)
        return UsageError(
            f"{origin}: {name} names no method that has code; the class has {choices}"
        )
    classes = [display(unit.cf.name).replace("/", ".") for unit in suite.units]
    choices = _closest(name.partition("(")[0].replace("/", "."), classes)
    return UsageError(f"{origin}: {name} is not a CLASS.METHOD of the input, which has {choices}")


def _closest(wanted: str, names: list[str]) -> str:
    closest = get_close_matches(wanted, names, _MAX_SUGGESTED, 0)
    more = f" and {len(names) - len(closest):,} more" if len(names) > len(closest) else ""
    return (", ".join(closest) or "none") + more
