"""Giving one class its certificate."""

from __future__ import annotations

from dataclasses import dataclass, field

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.choose.compact import compact_attribute
from stackproof.analysis.choose.formats import (
    ATTRIBUTE_NAMES,
    COMPACT,
    ONCARD,
    STACKMAP,
    TABLE,
    map_attributes,
)
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import decode, is_straight
from stackproof.classfile.locate import finding_of, locate
from stackproof.classfile.maps import MAP_NAMES, is_compact, oncard_mark
from stackproof.classfile.model import ClassFile, Method
from stackproof.classfile.names import display
from stackproof.errors import Rejected
from stackproof.passes.repair import repair_declarations, zero_padding
from stackproof.passes.solve import NeedsClasses, Solution, solve
from stackproof.passes.strip import without_old_format
from stackproof.passes.upgrade import TABLE_VERSION, raise_version
from stackproof.report import NOTE, WARNING, Finding, Text
from stackproof.types.hierarchy import Hierarchy


@dataclass(eq=False, repr=False)
class Settings:
    """How to certify. A `format` of None goes by each class's version.

    `least` leaves frames unpruned, for comparison. Without `interfaces_hold`, it is not yet known
    whether declared interface types can be trusted, so a class whose casts rest on one must wait.
    """

    format: str | None = None
    casts: bool = True
    memory_safety: bool = False
    least: bool = False
    interfaces_hold: bool = True

    def format_of(self, cf: ClassFile) -> str:
        return self.format or (TABLE if cf.major >= TABLE_VERSION else STACKMAP)


@dataclass(eq=False, repr=False)
class Certified:
    """The new class, which only the checker can vouch for: straight-line methods are not analysed.

    `data` is None if a finding is an error, or if the class must wait. `absent` names classes that
    a frame needs. `origins` has the `Code.origins` of each method that this moved, by its index. If
    `casts_trust_interfaces`, a cast is safe only in a suite whose interface uses are all proved.
    """

    data: bytes | None = None
    findings: list[Finding] = field(default_factory=list)
    casts: int = 0
    casts_trust_interfaces: bool = False
    leaves_unproved: bool = False
    absent: list[str] = field(default_factory=list)
    origins: dict[int, list[int]] = field(default_factory=dict)
    has_maps: bool = False


def bare_code(method: Method) -> Code | None:
    """A method's code without its certificate, and without regard to where it once lay."""
    code = method.code()
    if code is not None:
        _make_bare(code)
    return code


def _make_bare(code: Code) -> bool:
    """Say whether there was a certificate to take away."""
    count = len(code.attributes)
    code.attributes = [each for each in code.attributes if each.name not in MAP_NAMES]
    code.origins = None
    return len(code.attributes) < count


def needs_frames(code: Code) -> bool:
    return len(code.handlers) > 0 or not is_straight(code.bytecode)


def _sets_locals(code: Code) -> bool:
    """Straight code without a store keeps the rules of oncard as it is."""
    return any(ops.is_store(each.op) for each in decode(code.bytecode))


def certify(cf: ClassFile, hierarchy: Hierarchy, settings: Settings) -> Certified:
    """A new version of a class, in which new certificates replace whatever it had.

    Every faulty method gets a finding. The class itself stays as it is.
    """
    certifier = _Certifier(cf, hierarchy, settings)
    try:
        certifier.run()
    except Rejected as refusal:
        certifier.result.findings.append(locate(finding_of(refusal), cf))
    return certifier.result


class _Certifier:
    """`codes` and `maps` go by the index of a method, and `changed` lists those to write anew."""

    def __init__(self, old: ClassFile, hierarchy: Hierarchy, settings: Settings) -> None:
        self.old = old
        self.settings = settings
        self.format = settings.format_of(old)
        self.new = ClassFile(without_old_format(old, ATTRIBUTE_NAMES.get(self.format)), old.pool)
        for_phones = self.format == STACKMAP
        # A device that infers types itself keeps the kinds of numbers apart in any case.
        memory_safety = settings.memory_safety and self.format != ONCARD
        self.scope = Scope(self.new, hierarchy, memory_safety=memory_safety, for_phones=for_phones)
        self.is_on_card = False
        self.result = Certified()
        self.codes: dict[int, Code] = {}
        self.maps: dict[int, Pruned] = {}
        self.changed: list[int] = []

    def run(self) -> None:
        result = self.result
        failed = False
        if self.format == ONCARD:
            # The rules of oncard hold for every method of a class that has any branch.
            codes = [method.code() for method in self.new.methods]
            self.is_on_card = any(code is not None and needs_frames(code) for code in codes)
        for index, method in enumerate(self.new.methods):
            try:
                self._solve(index, method)
            except Rejected as refusal:
                failed = True
                result.findings.append(locate(finding_of(refusal), self.old, index))
                if isinstance(refusal, NeedsClasses):
                    result.absent = sorted({*result.absent, *refusal.absent})
        if failed or (result.casts_trust_interfaces and not self.settings.interfaces_hold):
            return
        if self.format == TABLE:
            raise_version(self.new)
        elif self.format == STACKMAP:
            for place, done in repair_declarations(self.new):
                self._note_repair(f"{done}, as phones demand", place, None)
        self._attach()
        result.has_maps = len(self.maps) > 0
        result.data = self.new.to_bytes()

    def _solve(self, index: int, method: Method) -> None:
        code = method.code()
        if code is None:
            return
        self.codes[index] = code
        had_map = _make_bare(code)
        if not (had_map or needs_frames(code) or (self.is_on_card and _sets_locals(code))):
            return
        for pc in zero_padding(code)[:1]:
            self._note_repair("set the padding of a switch to zero, as some VMs demand", index, pc)
        solution = solve(self.scope, method, code, self.settings.casts)
        if self.is_on_card:
            from stackproof.passes.oncard.convert import convert

            convert(solution, self.settings.casts)
        self.codes[index] = solution.code
        self.changed.append(index)
        self.result.leaves_unproved = self.result.leaves_unproved or solution.leaves_unproved
        if solution.pruned.analysis.blocks[-1].has_frame:
            self.maps[index] = solution.pruned
        moved = solution.code.origins
        if moved is not None:
            earlier = self.old.methods[index].origins
            self.result.origins[index] = moved if earlier is None else [earlier[pc] for pc in moved]
            self._report_changes(solution, index)

    def _note_repair(self, message: str, index: int | None, pc: int | None) -> None:
        finding = Finding(NOTE, "repaired", message, pc=pc)
        self.result.findings.append(locate(finding, self.old, index))

    def _report_changes(self, solution: Solution, index: int) -> None:
        findings = []
        for pc, target in solution.casts:
            words = Text("inserted a cast to {}, which cannot fail", target.text())
            findings.append(Finding(NOTE, "cast-inserted", words, pc=pc))
        for pc in solution.dead[:1]:
            findings.append(Finding(NOTE, "dead-code", "removed unreachable code", pc=pc))
        for name in dict.fromkeys(map(display, solution.dropped)):
            message = f"dropped the {name} attribute, whose offsets could not follow the code"
            findings.append(Finding(WARNING, "attribute-dropped", message))
        self.result.findings += [locate(finding, self.old, index) for finding in findings]
        self.result.casts += len(solution.casts)
        if solution.casts_trust_interfaces:
            self.result.casts_trust_interfaces = True

    def _attach(self) -> None:
        new, settings = self.new, self.settings
        new.attributes = [each for each in new.attributes if not is_compact(each)]
        if self.maps and self.format == COMPACT:
            new.attributes.append(
                compact_attribute(new, self.codes, self.maps, settings.memory_safety)
            )
        elif self.maps and self.format == ONCARD:
            new.attributes.append(oncard_mark(new.methods[max(self.maps)].descriptor))
        elif self.maps:
            made = map_attributes(
                new.pool, self.format, self.maps, settings.memory_safety, settings.least
            )
            for index, attribute in made.items():
                # Before the debug tables, the attribute deflates a little better.
                self.codes[index].attributes.insert(0, attribute)
        for index in self.changed:
            new.methods[index].set_code(self.codes[index])


def proves_straight_methods(cf: ClassFile, hierarchy: Hierarchy, memory_safety: bool) -> bool:
    """Whether the methods that `certify` passes over prove all their uses of interfaces."""
    scope = Scope(cf, hierarchy, memory_safety=memory_safety)
    for method in cf.methods:
        try:
            code = method.code()
            is_passed_over = code is not None and not needs_frames(code)
            if code and is_passed_over and infer(scope, method, CheckedCode(code)).is_lenient():
                return False
        except Rejected:
            continue  # The checker will refuse the method.
    return True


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
