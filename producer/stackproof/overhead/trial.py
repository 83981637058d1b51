"""Giving one suite each kind of maps in turn, and taking its figures."""

from __future__ import annotations

from dataclasses import replace
from time import process_time

import stackproof_checker
from stackproof.analysis.choose.formats import COMPACT, ONCARD
from stackproof.classfile.locate import finding_of, locate
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.overhead.census import census, code_and_locals
from stackproof.overhead.result import FIXPOINT, PRUNED, SHIPPED, Row
from stackproof.overhead.sizes import SizeMeter
from stackproof.passes.certify import Settings, certify
from stackproof.passes.pack.packing import packed
from stackproof.passes.strip import has_unused_constants, without_maps
from stackproof.pipeline.suite import Suite, Unit
from stackproof.report import ERROR, Finding


class Unmeasurable(Exception):
    """Some classes are malformed, or cannot have the maps asked for."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(findings)
        self.findings = findings


class Trial:
    """A suite with one kind of maps. `baselines` are its classes without them, in order."""

    def __init__(self, kind: Row, suite: Suite, baselines: list[bytes]) -> None:
        self.kind = kind
        self.suite = suite
        self.baselines = baselines


class Bench:
    """Every trial starts from `bare`: the input without its maps and their constants."""

    def __init__(self, shipped: Suite) -> None:
        self.shipped = shipped
        self.bare = _stripped(shipped)
        self._meter = SizeMeter(self.bare)
        self._has_unused = [has_unused_constants(unit.cf) for unit in self.bare.units]

    def trial(self, kind: Row) -> Trial:
        """Raises Unmeasurable."""
        if kind.maps == SHIPPED:
            return Trial(kind, self.shipped, _classes(self.bare))
        classes, baselines, errors = {}, [], []
        seconds = 0.0
        for unit, has_unused in zip(self.bare.units, self._has_unused, strict=True):
            baselines.append(unit.cf.data)
            if unit.is_module:
                continue
            start = process_time()
            made = certify(unit.cf, self.bare.hierarchy(unit.entry.release), _settings(kind))
            seconds += process_time() - start
            if made.data is None:
                errors += [_in(unit, each) for each in made.findings if each.severity == ERROR]
                continue
            classes[unit.entry.name] = made.data
            # Rewritten code is not the maps' doing, and an unused constant that they take is.
            if kind.format == ONCARD and made.origins:
                baselines[-1] = self._before_oncard(unit)
            elif made.origins or (has_unused and made.data != unit.cf.data):
                baselines[-1] = without_maps(ClassFile(made.data))
        if errors:
            raise Unmeasurable(errors)
        kind = replace(kind, certifying_seconds=seconds)
        return Trial(kind, self.bare.with_classes(classes), baselines)

    def _before_oncard(self, unit: Unit) -> bytes:
        """The class with only the rewriting that every format needs. The rest is oncard's cost."""
        made = certify(unit.cf, self.bare.hierarchy(unit.entry.release), Settings(COMPACT))
        return without_maps(ClassFile(made.data)) if made.data and made.origins else unit.cf.data

    def row(self, trial: Trial, *, pack: bool) -> Row:
        """With `pack`, pruned maps are packed too, and pass only if they do both ways."""
        counts = [count for unit in trial.suite.units for count in census(unit.cf)]
        passes, seconds = _check(trial.suite, trial.kind)
        packed_size = None
        if pack and trial.kind.maps == PRUNED:
            suite = self._packed(trial)
            passes = passes and _check(suite, trial.kind)[0]
            packed_size = self._meter.weigh(_classes(suite))
        baseline_code, baseline_locals = code_and_locals(map(ClassFile, trial.baselines))
        code, locals_ = code_and_locals(unit.cf for unit in trial.suite.units)
        return replace(
            trial.kind,
            inputs=1,
            passed=int(passes),
            baseline=self._meter.weigh(trial.baselines),
            size=self._meter.weigh(_classes(trial.suite)),
            packed=packed_size,
            frames=sum(count.frames for count in counts),
            slots=sum(count.slots for count in counts),
            non_top_slots=sum(count.non_top_slots for count in counts),
            checking_seconds=seconds,
            baseline_code_bytes=baseline_code,
            added_code_bytes=code - baseline_code,
            baseline_locals=baseline_locals,
            added_locals=locals_ - baseline_locals,
        )

    def _packed(self, trial: Trial) -> Suite:
        settings = _settings(trial.kind)
        classes = {
            old.entry.name: packed(
                old.cf.data, new.cf.data, self.bare.hierarchy(old.entry.release), settings
            )
            for old, new in zip(self.bare.units, trial.suite.units, strict=True)
            if not old.is_module
        }
        return self.bare.with_classes(classes)


def _stripped(suite: Suite) -> Suite:
    units, errors = [], []
    for unit in suite.units:
        try:
            units.append(Unit(unit.entry, ClassFile(without_maps(unit.cf))))
        except Rejected as refusal:
            errors.append(_in(unit, locate(finding_of(refusal), unit.cf)))
    if errors:
        raise Unmeasurable(errors)
    return suite.with_units(units)


def _check(suite: Suite, kind: Row) -> tuple[bool, float]:
    """Whether the checker finds no fault, and how long it takes."""
    table = suite.library.table()
    views = [[unit.cf.data for unit in units] for units in suite.views().values()]
    start = process_time()
    outcomes = [
        stackproof_checker.check(
            classes, table, memory_safety=kind.safety == "memory", clears_locals=True
        )
        for classes in views
    ]
    return not any(outcome.faults for outcome in outcomes), process_time() - start


def _settings(kind: Row) -> Settings:
    return Settings(kind.format, memory_safety=kind.safety == "memory", least=kind.maps == FIXPOINT)


def _classes(suite: Suite) -> list[bytes]:
    return [unit.cf.data for unit in suite.units]


def _in(unit: Unit, finding: Finding) -> Finding:
    finding.file = unit.entry.file
    return finding
