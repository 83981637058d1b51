"""Certifying all the classes of a suite, in worker processes where that pays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from stackproof.analysis.choose.formats import STACKMAP
from stackproof.archive import limits, zipwrite
from stackproof.classfile.names import display
from stackproof.lint.wording import LOWER
from stackproof.passes.certify import Certified, Settings, certify, proves_straight_methods
from stackproof.passes.upgrade import TABLE_VERSION
from stackproof.pipeline.workers import map_ordered, worth_starting
from stackproof.program import Unit
from stackproof.report import ERROR, ClassName, Finding, Text, class_text

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    from stackproof.options import Options
    from stackproof.pipeline.suite import Suite

    Progress: TypeAlias = Callable[[str, int, int], None]

#: Workers save a second of one core's work for about this many bytes of classes. It is more than a
#: core certifies in that time, since each result must also be sent back.
_BYTES_PER_SECOND = 15_000_000
_PACKING_SLOWDOWN = 10
_BATCH_BYTES = 256_000
_LEAST_BATCHES = 16
#: No phone takes a suite this large, so the last percent of compression is not worth its time.
_LIBRARY_FROM = 8 * limits.MIB
_NAMED_USERS = 4


@dataclass(eq=False, repr=False)
class Product:
    """What a worker makes of one class. `compressed` is its new entry in a jar."""

    certified: Certified
    pack_saved: int = 0
    compressed: zipwrite.Replacement | None = None


def certify_suite(suite: Suite, options: Options, progress: Progress | None) -> dict[Unit, Product]:
    """The product of each unit but module descriptors, in order.

    A cast that rests on a declared interface type cannot fail only if no use in the whole suite is
    unproved. So a class that needs one waits until all the others have been analysed.
    """
    settings = Settings(options.format, options.casts, options.memory_safety, interfaces_hold=False)
    units = [unit for unit in suite.units if not unit.is_module]
    products = _Certification(suite, options, settings).run(units, progress)
    waiting = [unit for unit in units if products[unit].certified.casts_trust_interfaces]
    if waiting:
        hold = not any(each.certified.leaves_unproved for each in products.values()) and all(
            proves_straight_methods(u.cf, suite.hierarchy(u.entry.release), options.memory_safety)
            for u in units
        )
        settings = replace(settings, casts=hold, interfaces_hold=hold)
        products |= _Certification(suite, options, settings).run(waiting, None)
    return products


class _Certification:
    """Certifies, packs and compresses classes, which it is given by their numbers in the suite."""

    def __init__(self, suite: Suite, options: Options, settings: Settings) -> None:
        self.suite = suite
        self.options = options
        self.settings = settings
        is_library = sum(len(unit.data) for unit in suite.units) > _LIBRARY_FROM
        self.level = zipwrite.USUAL if is_library and not options.pack else zipwrite.BEST

    def run(self, units: list[Unit], progress: Progress | None) -> dict[Unit, Product]:
        size = sum(len(unit.data) for unit in units)
        seconds = size / _BYTES_PER_SECOND * (_PACKING_SLOWDOWN if self.options.pack else 1)
        jobs = self.options.jobs or (None if worth_starting(seconds) else 1)
        numbers = {unit: number for number, unit in enumerate(self.suite.units)}
        batches = _batches(units, min(_BATCH_BYTES, size // _LEAST_BATCHES))
        results = map_ordered(self, [[numbers[unit] for unit in batch] for batch in batches], jobs)
        products: dict[Unit, Product] = {}
        for batch, made in zip(batches, results, strict=True):
            products.update(zip(batch, made, strict=True))
            if progress is not None:
                progress("classes", len(products), len(units))
        return {unit: products[unit] for unit in units}

    def __call__(self, numbers: list[int]) -> list[Product]:
        return [self._product(self.suite.units[number]) for number in numbers]

    def _product(self, unit: Unit) -> Product:
        settings, hierarchy = self.settings, self.suite.hierarchy(unit.entry.release)
        made = certify(unit.cf, hierarchy, settings)
        if made.has_maps and settings.format == STACKMAP and unit.cf.major > TABLE_VERSION:
            made.data = None
            made.findings.append(_too_new_for_stackmap(unit))
        for finding in made.findings:
            finding.file = unit.entry.file
        product = Product(made)
        if self.options.pack and made.data is not None:
            from stackproof.passes.pack.packing import packed

            unpacked, made.data = made.data, packed(unit.data, made.data, hierarchy, settings)
            product.pack_saved = len(zipwrite.deflate(unpacked)) - len(zipwrite.deflate(made.data))
        archive = self.suite.bundle.zip
        entry = None if archive is None else archive.by_name.get(unit.entry.name)
        if entry is not None and made.data is not None and made.data != unit.entry.data:
            product.compressed = zipwrite.Replacement(made.data, entry.method, self.level)
        return product


def absent_classes(products: dict[Unit, Product], file: str) -> list[Finding]:
    """One error that names every class without which a frame cannot be chosen."""
    users: dict[str, list[str]] = {}
    for unit, product in products.items():
        for name in product.certified.absent:
            users.setdefault(name, []).append(unit.name)
    if not users:
        return []
    groups: dict[str, list[str]] = {}
    for name in sorted(users, key=display):
        groups.setdefault(_some(users[name]), []).append(name)
    needs = [Text("{} (needed by {})", _listed(names), who) for who, names in groups.items()]
    cause = Text(
        "frames cannot be chosen without these absent classes: {}", Text.joined("; ", needs)
    )
    remedy = "give them with --classpath or --platform"
    return [Finding(ERROR, "absent-class", cause, file=file, remedy=remedy)]


def _too_new_for_stackmap(unit: Unit) -> Finding:
    cause = f"no VM reads a StackMap in a class of version {unit.cf.major}"
    remedy = f"for a JVM, leave out --format; for a phone, {LOWER}"
    return Finding(ERROR, "class-version", cause, class_name=class_text(unit.name), remedy=remedy)


def _listed(names: list[str]) -> Text:
    return Text.joined(", ", map(ClassName, names))


def _some(names: list[str]) -> Text:
    rest = len(names) - _NAMED_USERS
    return Text("{}{}", _listed(names[:_NAMED_USERS]), f" and {rest:,} more" if rest > 0 else "")


def _batches(units: list[Unit], size: int) -> list[list[Unit]]:
    """Groups of about `size` bytes. The largest classes go first, so that workers end together."""
    batches: list[list[Unit]] = []
    room = 0
    for unit in sorted(units, key=lambda unit: -len(unit.data)):
        if room <= 0:
            batches.append([])
            room = size
        batches[-1].append(unit)
        room -= len(unit.data)
    return batches
