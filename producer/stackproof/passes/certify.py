"""Giving one class its certificate."""

from __future__ import annotations

from stackproof.analysis.checked_code import is_straight
from stackproof.analysis.choose.formats import CODE_ATTRIBUTES, STACKMAP, TABLE, attach
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile.binary import u2, u4
from stackproof.classfile.locate import finding_of, locate
from stackproof.classfile.names import display
from stackproof.classfile.reader import ClassFile, Code, Member
from stackproof.classfile.writer import ClassEditor
from stackproof.errors import Rejected
from stackproof.passes.solve import NeedsClasses, Solution, solve
from stackproof.passes.upgrade import TABLE_VERSION, raise_version
from stackproof.report import NOTE, WARNING, Finding
from stackproof.types.hierarchy import Hierarchy


class Settings:
    """How to certify. A `format` of None goes by each class's version.

    `least` leaves frames unpruned, for comparison.
    """

    def __init__(
        self,
        format: str | None = None,  # noqa: A002 - the option's name
        casts: bool = True,
        memory_safety: bool = False,
        least: bool = False,
    ) -> None:
        self.format = format
        self.casts = casts
        self.memory_safety = memory_safety
        self.least = least

    def format_of(self, cf: ClassFile) -> str:
        return self.format or (TABLE if cf.major >= TABLE_VERSION else STACKMAP)


class Certified:
    """The new class, which only the checker can vouch for: straight-line methods are not analysed.

    `data` is None if a finding is an error. `absent` names classes that a frame needs. `origins`
    has, by the label of each method whose code moved, the input's offset of each new byte. If
    `casts_trust_interfaces`, a cast is safe only in a suite whose interface uses are all proved.
    """

    def __init__(self) -> None:
        self.data: bytes | None = None
        self.findings: list[Finding] = []
        self.casts = 0
        self.casts_trust_interfaces = False
        self.absent: list[str] = []
        self.origins: dict[str, list[int]] = {}
        self.has_maps = False


def bare_code(method: Member) -> Code | None:
    """A method's code without its certificate."""
    code = method.code()
    if code is not None:
        code.attributes = [each for each in code.attributes if each.name not in CODE_ATTRIBUTES]
    return code


def _needs_nothing(method: Member) -> bool:
    """Whether the method has no code, or straight code with no stale certificate."""
    start, end = method.code_span()
    if start == 0:
        return True
    data = method.pool.data
    at = start + 8 + u4(data, start + 4) if start + 8 <= end else end
    if at + 4 > end or u2(data, at) != 0 or not is_straight(data, start + 8, at):
        return False
    at += 4
    while at + 6 <= end:
        if method.pool.utf8(u2(data, at)) in CODE_ATTRIBUTES:
            return False
        at += 6 + u4(data, at + 2)
    return True


def certify(cf: ClassFile, hierarchy: Hierarchy, settings: Settings) -> Certified:
    """Replace whatever certificates a class has. Every faulty method gets a finding."""
    result = Certified()
    try:
        _certify(cf, hierarchy, settings, result)
    except Rejected as refusal:
        result.findings.append(locate(finding_of(refusal), cf))
    return result


def _certify(cf: ClassFile, hierarchy: Hierarchy, settings: Settings, result: Certified) -> None:
    format_ = settings.format_of(cf)
    editor = ClassEditor(raise_version(cf) if format_ == TABLE else cf)
    scope = Scope(
        cf,
        hierarchy,
        memory_safety=settings.memory_safety,
        for_phones=format_ == STACKMAP,
        appender=editor.pool,
    )
    maps: dict[int, Pruned] = {}
    failed = False
    for index, method in enumerate(cf.methods):
        try:
            code = None if _needs_nothing(method) else bare_code(method)
            if code is not None:
                solved = solve(scope, method, code, settings.casts)
                editor.code[index] = solved.code
                if solved.pruned.analysis.blocks[-1].has_frame:
                    maps[index] = solved.pruned
                if solved.origins is not None:
                    result.origins[method.label] = solved.origins
                    _report_changes(solved, index, result)
        except Rejected as refusal:
            failed = True
            result.findings.append(locate(finding_of(refusal), cf, index))
            if isinstance(refusal, NeedsClasses):
                result.absent += [name for name in refusal.absent if name not in result.absent]
    if failed:
        return
    attach(editor, format_, maps, settings.memory_safety, settings.least)
    result.has_maps = len(maps) > 0
    result.data = editor.to_bytes()


def _report_changes(solved: Solution, index: int, result: Certified) -> None:
    findings = [
        Finding(NOTE, "cast-inserted", f"inserted a cast to {target}, which cannot fail", pc=pc)
        for pc, target in solved.casts
    ]
    if solved.dead:
        findings.append(Finding(NOTE, "dead-code", "removed unreachable code", pc=solved.dead[0]))
    for name in dict.fromkeys(solved.dropped):
        message = f"dropped the {display(name)} attribute, whose offsets could not follow the code"
        findings.append(Finding(WARNING, "attribute-dropped", message))
    result.findings += [locate(finding, solved.scope.cf, index) for finding in findings]
    result.casts += len(solved.casts)
    result.casts_trust_interfaces = result.casts_trust_interfaces or solved.casts_trust_interfaces


def diagnose(
    cf: ClassFile, method_index: int, hierarchy: Hierarchy, memory_safety: bool = False
) -> Finding | None:
    """A method's first fault, unless it has none that a new certificate would not cure."""
    method = cf.methods[method_index]
    try:
        code = bare_code(method)
        if code is not None:
            solve(Scope(cf, hierarchy, memory_safety=memory_safety), method, code, casts=False)
    except Rejected as refusal:
        if refusal.rule not in ("absent-class", "limit"):
            return locate(finding_of(refusal), cf, method_index)
    return None
