"""`preverify`: load, run the passes, certify, check, lint and write, once and in that order."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.archive import bundle as bundles
from stackproof.archive import files, output
from stackproof.classfile.maps import STACK_MAP, STACK_MAP_TABLE
from stackproof.errors import UsageError
from stackproof.lint import forbidden
from stackproof.pipeline.certifying import absent_classes, certify_suite
from stackproof.pipeline.checking import add_warnings, conclude
from stackproof.pipeline.passes import run_passes
from stackproof.pipeline.result import REJECTED, PreverifyResult
from stackproof.pipeline.signing import Signatures
from stackproof.pipeline.suite import open_suite
from stackproof.pipeline.verdict import MAP_RULES, judge
from stackproof.program import Unit
from stackproof.report import ERROR, Finding

if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle
    from stackproof.classfile.model import ClassFile
    from stackproof.options import Options, SunRules
    from stackproof.pipeline.certifying import Product, Progress
    from stackproof.pipeline.suite import Suite

_OUR_MAP_REFUSED = "give any absent classes with --classpath; if there are none, report this bug"


def preverify(
    source: str | bytes | Bundle,
    target: str | None,
    options: Options,
    progress: Progress | None = None,
) -> PreverifyResult:
    """Write `source` with new maps to `target`, or to the result's `data` if that is None.

    Only a fault of the request raises, as `UsageError`.
    """
    try:
        bundle = source if isinstance(source, bundles.Bundle) else bundles.load(source, skip=target)
        if target is None and bundle.kind in (bundles.FOLDER, bundles.JAD):
            raise UsageError(f"{bundle.origin} is a {bundle.kind}, so it needs an output path")
        target = None if target is None else output.resolve(bundle, target)
        run = _Run(open_suite(bundle, options), options)
        if not run.apply_passes():
            conclude(run.result, options)
            return run.result
        run.certify(progress)
        run.check()
        run.respect_signatures(in_place=files.same_file(bundle.origin, target or ""))
        run.lint()
        if run.result.verdict != REJECTED:
            run.write(target)
        return run.result
    except files.BadFile as error:
        result = PreverifyResult()
        result.findings.append(error.finding())
        return result


class _Run:
    """One run. `suite` goes from step to step, and `given` is what it was before certifying."""

    def __init__(self, suite: Suite, options: Options) -> None:
        self.given = self.suite = suite
        self.options = options
        self.products: dict[Unit, Product] = {}
        self.changes = output.Changes(resources=options.sun is None)
        self.result = PreverifyResult()
        self.result.findings += suite.findings

    def apply_passes(self) -> bool:
        """Say whether they succeeded. One that fails leaves the classes half changed."""
        entries = {unit.entry.name for unit in self.suite.units}
        findings = run_passes(self.suite, self.options)
        self.changes.removed = entries - {unit.entry.name for unit in self.suite.units}
        self.result.findings += findings
        self.result.platform = self.suite.library.description
        self.result.classes = len(self.suite.bundle.classes)
        errors = [finding for finding in findings if finding.severity == ERROR]
        if errors and self.suite.library.is_me:  # The classes stay as modern as they were.
            self.result.loads, self.result.blocking = "no", errors[0]
        return not errors

    def certify(self, progress: Progress | None) -> None:
        result = self.result
        self.products = products = certify_suite(self.suite, self.options, progress)
        result.findings += absent_classes(products, self.suite.bundle.origin)
        units = []
        for unit in self.suite.units:
            product = products.get(unit)
            if product is not None:
                made = product.certified
                result.findings += made.findings
                result.casts_inserted += made.casts
                if made.data is not None and made.data != unit.data:
                    unit = Unit(unit.entry, unit.cf.copy(made.data, made.origins))
                if product.compressed is not None:
                    self.changes.compressed[unit.entry.name] = product.compressed
            if unit.data != unit.entry.data:
                self.changes.classes[unit.entry.name] = unit.data
            units.append(unit)
        if self.options.pack:
            result.pack_saved_bytes = sum(product.pack_saved for product in products.values())
        self.suite = self.suite.with_units(units)

    def check(self) -> None:
        """Have the checker judge the new classes."""
        made = {unit.entry.name: product.certified for unit, product in self.products.items()}
        earlier, self.result.findings = self.result.findings, []
        rejected = {name for name, certified in made.items() if certified.data is None}
        judge(self.suite, self.options, self.result, uncertified=rejected)
        # The checker passes over a malformed method, and then loses its place in a compact map.
        faults = [each for each in self.result.findings if each.severity == ERROR]
        damaged = {each.file for each in faults if each.rule not in MAP_RULES}
        found = [
            f for f in self.result.findings if f.rule not in MAP_RULES or f.file not in damaged
        ]
        for finding in found:
            if finding.rule in MAP_RULES:
                finding.remedy = _OUR_MAP_REFUSED
        is_trusted = any(each.casts_trust_interfaces and each.data for each in made.values())
        if is_trusted and any(finding.rule == "unproved-interface" for finding in found):
            cause = (
                "a cast that was inserted could fail, since some use of an interface is unproved"
            )
            remedy = "give --no-casts, and report this bug"
            found += self.suite.placed([Finding(ERROR, "cast-inserted", cause, remedy=remedy)])
        self.result.findings = _one_error_each(earlier + found)

    def respect_signatures(self, *, in_place: bool) -> None:
        """Unless told to void a signature, keep the old classes if they will do, or refuse."""
        if not (self.changes.classes or self.changes.removed) or self.result.verdict == REJECTED:
            return
        signatures = Signatures(self.suite.bundle, in_place=in_place)
        self.changes.unsign = self.options.unsign
        if self.options.unsign:
            self.result.findings += [item for item in signatures.notices if item.rule != "signed"]
        elif not signatures.live:
            self.result.findings += signatures.notices
        elif self._keep_old_classes():
            self.result.findings.append(signatures.kept())
        else:
            self.result.findings.append(signatures.refusal())

    def _keep_old_classes(self) -> bool:
        """Go back to the input's classes, if their maps are valid and of the kind asked for."""
        given = self.given
        if self.options.pack or self.options.format not in (None, "stackmap", "table"):
            return False
        if self.changes.removed or any(unit.data != unit.entry.data for unit in given.units):
            return False  # A pass has changed the code, and that cannot be left out.
        pairs = zip(given.units, self.suite.units, strict=True)
        if any(not _map_kinds(new.cf) <= _map_kinds(old.cf) for old, new in pairs):
            return False
        result = PreverifyResult()
        result.findings += given.findings
        judge(given, self.options, result)
        if result.verdict == REJECTED:
            return False
        self.suite, self.result, self.changes = given, result, output.Changes()
        return True

    def lint(self) -> None:
        if self.options.sun is not None:
            self.result.findings += self.given.placed(_forbidden(self.given, self.options.sun))
        self.suite.bundle.jar_size = None  # The size in a JAD is about to be corrected.
        add_warnings(self.suite, self.options, self.result, finished=False)
        conclude(self.result, self.options)

    def write(self, target: str | None) -> None:
        sun = self.options.sun
        if sun is not None and sun.no_maps and self.suite is not self.given:
            from stackproof.passes.strip import without_attributes

            self.changes.compressed = {}
            for unit in self.suite.units:
                self.changes.classes[unit.entry.name] = without_attributes(unit.cf).data
        if target is None:
            self.result.data = output.to_bytes(self.suite.bundle, self.changes)
        else:
            output.write(self.suite.bundle, self.changes, target)


def _one_error_each(findings: list[Finding]) -> list[Finding]:
    """The producer and the checker may find the same fault; the producer's words come first."""
    seen = set()
    kept = []
    for finding in findings:
        if finding.severity == ERROR and finding.class_name is not None:
            place = finding.file, finding.method, None if finding.method else finding.rule
            if place in seen:
                continue
            seen.add(place)
        kept.append(finding)
    return kept


def _map_kinds(cf: ClassFile) -> set[str]:
    return {name for name in (STACK_MAP, STACK_MAP_TABLE) if cf.pool.find_utf8(name)}


def _forbidden(suite: Suite, sun: SunRules) -> list[Finding]:
    if not (sun.no_floats or sun.no_finalizers or sun.no_natives):
        return []
    return [
        finding
        for unit in suite.units
        for finding in forbidden(
            unit.cf, floats=sun.no_floats, finalizers=sun.no_finalizers, natives=sun.no_natives
        )
    ]
