"""`preverify`: read, certify, check the result, and only then write it."""

from __future__ import annotations

from stackproof.archive import bundle as bundles
from stackproof.archive import files, output
from stackproof.errors import UsageError
from stackproof.lint import forbidden
from stackproof.pipeline.certifying import absent_classes, certify_all
from stackproof.pipeline.checking import add_warnings, conclude
from stackproof.pipeline.result import REJECTED, PreverifyResult
from stackproof.pipeline.signing import Signatures
from stackproof.pipeline.suite import open_suite
from stackproof.pipeline.verdict import MAP_ATTRIBUTES, MAP_RULES, judge
from stackproof.report import ERROR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle
    from stackproof.classfile.reader import ClassFile
    from stackproof.options import Options, SunRules
    from stackproof.pipeline.certifying import Product, Progress
    from stackproof.pipeline.suite import Suite, Unit
    from stackproof.report import Finding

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
        run.certify(progress)
        run.respect_signatures(in_place=files.same_file(bundle.origin, target or ""))
        return run.finish(target)
    except files.BadFile as error:
        result = PreverifyResult()
        result.findings.append(error.finding())
        return result


class _Run:
    """The state of one run: the `old` suite, the `new` one, and the `changes` between them."""

    def __init__(self, suite: Suite, options: Options) -> None:
        self.old = self.new = suite
        self.options = options
        self.changes = output.Changes(resources=options.sun is None)
        self.result = PreverifyResult()
        self._origins: dict[tuple[str | None, str | None], list[int]] = {}

    def certify(self, progress: Progress | None) -> None:
        old, options = self.old, self.options
        products = certify_all(old, old.units, options, progress, casts=options.casts)
        self._adopt(products)
        # Such a cast cannot fail only if no use anywhere in the suite is unproved.
        trusting = [unit for unit, product in products.items() if product.casts_trust_interfaces]
        if trusting and any(item.rule == "unproved-interface" for item in self.result.findings):
            self._adopt(products | certify_all(old, trusting, options, None, casts=False))

    def _adopt(self, products: dict[Unit, Product]) -> None:
        """Make the new suite from the products, and have the checker judge it."""
        self.changes.classes, self.changes.compressed, self._origins = {}, {}, {}
        self.result = result = PreverifyResult()
        result.findings += self.old.findings + absent_classes(products, self.old.bundle.origin)
        for unit, product in products.items():
            result.findings += product.findings
            result.casts_inserted += product.casts
            for method, offsets in product.origins.items() if product.data else ():
                self._origins[unit.entry.file, method] = offsets
            if product.data is not None and product.data != unit.data:
                self.changes.classes[unit.entry.name] = product.data
            if product.compressed is not None:
                self.changes.compressed[unit.entry.name] = product.compressed
        if self.options.pack:
            result.pack_saved_bytes = sum(product.pack_saved for product in products.values())
        self.new = self.old.with_classes(self.changes.classes)
        rejected = {unit.entry.name for unit, product in products.items() if product.data is None}
        known = len(result.findings)
        judge(self.new, self.options, result, uncertified=rejected)
        self._restore_offsets(result.findings[known:])
        for finding in result.findings[known:]:
            if finding.rule in MAP_RULES:
                finding.remedy = _OUR_MAP_REFUSED
        result.findings = _one_error_each(result.findings)

    def _restore_offsets(self, findings: list[Finding]) -> None:
        """Turn offsets in the new code into those of the input, which is what the user has."""
        for finding in findings:
            offsets = self._origins.get((finding.file, finding.method), [])
            if finding.pc is not None and finding.pc < len(offsets):
                finding.pc = offsets[finding.pc]

    def respect_signatures(self, *, in_place: bool) -> None:
        """Unless told to void a signature, keep the old classes if they will do, or refuse."""
        if not self.changes.classes or self.result.verdict == REJECTED:
            return
        signatures = Signatures(self.old.bundle, in_place=in_place)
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
        pairs = zip(self.old.units, self.new.units, strict=True)
        if self.options.pack or self.options.format in ("sparse", "compact"):
            return False
        if any(not _map_kinds(new.cf) <= _map_kinds(old.cf) for old, new in pairs):
            return False
        result = PreverifyResult()
        result.findings += self.old.findings
        judge(self.old, self.options, result)
        if result.verdict == REJECTED:
            return False
        self.new, self.result, self.changes = self.old, result, output.Changes()
        self._origins = {}
        return True

    def _add_warnings(self) -> None:
        """Phones mind the new maps and code. What a JDK lacks shows in the parsed input too."""
        if not self.old.library.is_me:
            add_warnings(self.old, self.options, self.result, finished=False)
            return
        known = len(self.result.findings)
        add_warnings(self.new, self.options, self.result, finished=False)
        self._restore_offsets(self.result.findings[known:])

    def finish(self, target: str | None) -> PreverifyResult:
        result, sun = self.result, self.options.sun
        if sun is not None:
            result.findings += self.old.placed(_forbidden(self.old, sun))
        self.old.bundle.jar_size = None  # A JAD's is about to be corrected.
        self._add_warnings()
        conclude(result, self.options)
        if result.verdict == REJECTED:
            return result
        if sun is not None and sun.no_maps and self.new is not self.old:
            self.changes.compressed = {}
            self.changes.classes = {u.entry.name: _without_maps(u.cf) for u in self.new.units}
        if target is None:
            result.data = output.to_bytes(self.old.bundle, self.changes)
        else:
            output.write(self.old.bundle, self.changes, target)
        return result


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
    return {name for name in MAP_ATTRIBUTES if cf.pool.find_utf8(name)}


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


def _without_maps(cf: ClassFile) -> bytes:
    from stackproof.passes.pack.strip import without_attributes

    return without_attributes(cf).data
