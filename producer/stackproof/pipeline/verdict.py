"""Running the C checker over a suite, and putting what it says into words."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING

import stackproof_checker
from stackproof.classfile.locate import locate
from stackproof.classfile.maps import STACK_MAP, STACK_MAP_TABLE
from stackproof.classfile.names import display
from stackproof.errors import Rejected
from stackproof.report import ERROR, WARNING, Assumption, ClassName, Finding, Text, type_text

if TYPE_CHECKING:
    from stackproof.options import Options
    from stackproof.pipeline.result import Result
    from stackproof.pipeline.suite import Suite, Unit
    from stackproof_checker import Note, Outcome

MAP_ATTRIBUTES = (STACK_MAP, STACK_MAP_TABLE)
#: The faults that preverifying cures.
MAP_RULES = ("frame-missing", "frame-malformed", "frame-mismatch", "subroutine")

_PREVERIFY = "run `stackproof preverify` as the last step that changes classes"
_REMEDIES = {
    **dict.fromkeys(MAP_RULES, _PREVERIFY),
    "class-version": "compile for an older Java release",
    "platform-class": "leave the class out; for a core library, give `--platform none`",
    "final-class": "compile against the platform that the input is checked for",
    "final-method": "rename the method",
    "no-room": "split the method",
    "limit": "split the method or the input",
    "bad-platform": "check the class path",
}
_UNPROVED = "none is needed; to have it proved, cast the value before this use"
_GIVE_CLASSES = "give the absent classes with --classpath or --platform"


def judge(
    suite: Suite,
    options: Options,
    result: Result,
    *,
    run: Callable[[list[bytes], bytes], Outcome] | None = None,
    uncertified: Collection[str] = (),
) -> None:
    """Fill `result` with the checker's verdict on each view of the suite.

    `run(classes, platform_table)` stands in for the checker. In the entries named by `uncertified`,
    only faults of the code itself are reported, not those of its maps.
    """
    check = run or partial(
        stackproof_checker.check, memory_safety=options.memory_safety, clears_locals=True
    )
    findings: list[Finding] = []
    assumed: set[tuple[str, str, str]] = set()
    result.proved = not uncertified and suite.unread == 0
    for release, units in suite.views().items():
        outcome = check([unit.data for unit in units], suite.library.table())
        view = _View(suite, release, units, options.memory_safety, uncertified)
        findings += view.faults(outcome) + view.warnings(outcome)
        assumed.update(
            (n.found or "", n.expected or "", n.member or "") for n in outcome.assumptions
        )
        result.proved &= not (outcome.faults or outcome.unproved or outcome.assumptions)
    result.findings += dict.fromkeys(findings)
    result.assumptions = [
        Assumption(type_text(subtype), type_text(supertype), display(member) or None)
        for subtype, supertype, member in sorted(assumed)
    ]
    result.platform = suite.library.description
    result.classes = len(suite.units) + suite.unread
    result.methods, result.code_bytes = _count(suite, outcome)


def _count(suite: Suite, outcome: Outcome) -> tuple[int, int]:
    """The methods that have code, and its bytes. The checker counts only what it reached."""
    if not outcome.faults and not any(unit.entry.release for unit in suite.units):
        return outcome.methods, outcome.code_bytes
    sizes = []
    for unit in suite.units:
        try:
            codes = [method.code() for method in unit.cf.methods]
        except Rejected:
            continue
        sizes += [len(code.bytecode) for code in codes if code is not None]
    return len(sizes), sum(sizes)


class _View:
    """The classes of one run of the checker, which its notes refer to by number."""

    def __init__(
        self,
        suite: Suite,
        release: int,
        units: list[Unit],
        memory_safety: bool,
        uncertified: Collection[str],
    ) -> None:
        self.suite = suite
        self.release = release
        self.units = units
        self.memory_safety = memory_safety
        self.uncertified = uncertified

    def faults(self, outcome: Outcome) -> list[Finding]:
        return [finding for note in outcome.faults if (finding := self._fault(note)) is not None]

    def warnings(self, outcome: Outcome) -> list[Finding]:
        """Every unproved use, and each class's first use of an assumption."""
        findings = [
            self._unproved(note) for note in outcome.unproved if not self._is_uncertified(note)
        ]
        firsts: dict[tuple[object, ...], Note] = {}
        for note in outcome.assumptions:
            firsts.setdefault((note.class_index, note.found, note.expected, note.member), note)
        for note in firsts.values():
            findings.append(self._finding(WARNING, note, self._assumed(note), _GIVE_CLASSES))
        return findings

    def _unproved(self, note: Note) -> Finding:
        """VMs test an interface when it is called. But phones refuse an array of the wrong ones."""
        if self.suite.library.is_me and (note.expected or "").endswith("[]"):
            return self._finding(WARNING, note, _described(note), "cast the array before this use")
        who = "phone" if self.suite.library.is_me else "JVM"
        message = Text("{}; this stops no {}", _described(note), who)
        return self._finding(WARNING, note, message, _UNPROVED)

    def _is_uncertified(self, note: Note) -> bool:
        index = note.class_index
        return index is not None and self.units[index].entry.name in self.uncertified

    def _fault(self, note: Note) -> Finding | None:
        """The producer's fuller account if the code is at fault, else the checker's."""
        message, remedy = _described(note), _REMEDIES.get(note.rule)
        if note.class_index is not None and note.method_index is not None:
            from stackproof.analysis.map_faults import map_fault
            from stackproof.passes.certify import diagnose

            unit = self.units[note.class_index]
            hierarchy = self.suite.hierarchy(self.release)
            finding = diagnose(unit.cf, note.method_index, hierarchy, self.memory_safety)
            if finding is not None:
                finding.file = unit.entry.file
                return finding
            if self._is_uncertified(note) and (note.pc is not None or note.rule in MAP_RULES):
                return None
            if note.rule == "frame-missing" and _lacks_map(unit, note.method_index):
                message = "the method has no stack map: it is not preverified"
            elif note.rule == "frame-malformed":
                cause = map_fault(unit.cf.methods[note.method_index])
                message += "" if cause is None else f": {cause}"
        elif self._is_uncertified(note) and note.rule in MAP_RULES:
            return None
        return self._finding(ERROR, note, message, remedy)

    def _finding(self, severity: str, note: Note, message: str, remedy: str | None) -> Finding:
        finding = Finding(
            severity,
            note.rule,
            message,
            file=self.suite.bundle.origin,
            pc=note.pc,
            expected=note.expected and type_text(note.expected),
            found=note.found and type_text(note.found),
            remedy=remedy,
        )
        if note.class_index is None:
            return finding
        unit = self.units[note.class_index]
        finding.file = unit.entry.file
        return locate(finding, unit.cf, note.method_index)

    def _assumed(self, note: Note) -> str:
        subtype, supertype = note.found or "", note.expected or ""
        hierarchy = self.suite.hierarchy(self.release)
        absent = hierarchy.absent_supertypes(subtype.replace("[]", ""))
        absent = absent or hierarchy.absent_supertypes(supertype.replace("[]", ""))
        cause = Text("; absent: {}", Text.joined(", ", map(ClassName, absent))) if absent else ""
        if note.member is not None:
            template = "assumed: no absent superclass of {} makes {} protected{}"
            return Text(template, type_text(subtype), display(note.member), cause)
        template = "assumed: {} is a subtype of {}{}"
        return Text(template, type_text(subtype), type_text(supertype), cause)


def _described(note: Note) -> str:
    types = (("expected", note.expected), ("found", note.found))
    details = [Text("{} {}", word, type_text(name)) for word, name in types if name]
    rule = stackproof_checker.describe(note.rule)
    return Text("{}: {}", rule, Text.joined(", ", details)) if details else rule


def _lacks_map(unit: Unit, method_index: int) -> bool:
    code = unit.cf.methods[method_index].code()
    return code is not None and all(item.name not in MAP_ATTRIBUTES for item in code.attributes)
