"""Certifying all the classes of a suite, in worker processes where that pays."""

from __future__ import annotations

from stackproof.analysis.choose.formats import STACKMAP
from stackproof.archive import limits, zipwrite
from stackproof.classfile.info import ACC_MODULE
from stackproof.classfile.names import display
from stackproof.lint.wording import RECOMPILE
from stackproof.passes.certify import Settings, certify
from stackproof.passes.upgrade import TABLE_VERSION
from stackproof.pipeline.workers import map_ordered
from stackproof.report import ERROR, Finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import TypeAlias

    from stackproof.options import Options
    from stackproof.pipeline.suite import Suite, Unit

    Progress: TypeAlias = Callable[[str, int, int], None]

#: Below this many bytes of classes, starting workers costs more than it saves.
_PARALLEL_FROM = 200_000
_BATCH_BYTES = 256_000
_LEAST_BATCHES = 16
#: No phone takes a suite this large, so the last percent of compression is not worth its time.
_LIBRARY_FROM = 8 * limits.MIB
_NAMED_USERS = 4


class Product:
    """What became of one class: its new `data`, None if it was rejected, and the rest."""

    def __init__(self, suite: Suite, unit: Unit, settings: Settings, *, pack: bool = False) -> None:
        hierarchy = suite.hierarchy(unit.entry.release)
        certified = certify(unit.cf, hierarchy, settings)
        if certified.has_maps and settings.format == STACKMAP and unit.cf.major > TABLE_VERSION:
            certified.data = None
            certified.findings.append(_too_new_for_stackmap(unit))
        self.data = certified.data
        self.pack_saved = 0
        if pack and certified.data is not None:
            from stackproof.passes.pack.packing import packed

            self.data = packed(unit.data, certified.data, hierarchy, settings)
            before, after = map(zipwrite.deflate, (certified.data, self.data))
            self.pack_saved = len(before) - len(after)
        self.findings = list(certified.findings)
        self.casts = certified.casts
        self.casts_trust_interfaces = certified.casts_trust_interfaces
        self.absent = sorted(certified.absent)
        self.origins = certified.origins
        self.compressed: zipwrite.Replacement | None = None
        for finding in self.findings:
            finding.file = unit.entry.file


def certify_all(
    suite: Suite, units: list[Unit], options: Options, progress: Progress | None, *, casts: bool
) -> dict[Unit, Product]:
    """The product of each unit but module descriptors, in order. Workers also compress."""
    units = [unit for unit in units if not _is_module(unit)]
    settings = Settings(options.format, casts, options.memory_safety)
    archive = suite.bundle.zip
    is_library = sum(len(unit.data) for unit in suite.units) > _LIBRARY_FROM
    level = zipwrite.USUAL if is_library and not options.pack else zipwrite.BEST

    def make(unit: Unit) -> Product:
        product = Product(suite, unit, settings, pack=options.pack)
        if archive is not None and product.data is not None and product.data != unit.data:
            method = archive.by_name[unit.entry.name].method
            product.compressed = zipwrite.Replacement(product.data, method, level)
        return product

    size = sum(len(unit.data) for unit in units)
    jobs = options.jobs or (None if size >= _PARALLEL_FROM else 1)
    batches = _batches(units, min(_BATCH_BYTES, size // _LEAST_BATCHES))
    products: dict[Unit, Product] = {}
    results = map_ordered(lambda batch: [make(unit) for unit in batch], batches, jobs)
    for batch, made in zip(batches, results, strict=True):
        products.update(zip(batch, made, strict=True))
        if progress is not None:
            progress("classes", len(products), len(units))
    return {unit: products[unit] for unit in units}


def absent_classes(products: dict[Unit, Product], file: str) -> list[Finding]:
    """One error that names every class without which a frame cannot be chosen."""
    users: dict[str, list[str]] = {}
    for unit, product in products.items():
        for name in product.absent:
            users.setdefault(display(name), []).append(display(unit.name))
    if not users:
        return []
    groups: dict[str, list[str]] = {}
    for name in sorted(users):
        groups.setdefault(_some(users[name]), []).append(name)
    needs = "; ".join(f"{', '.join(names)} (needed by {who})" for who, names in groups.items())
    cause = f"frames cannot be chosen without these absent classes: {needs}"
    remedy = "give them with --classpath or --platform"
    return [Finding(ERROR, "absent-class", cause, file=file, remedy=remedy)]


def _too_new_for_stackmap(unit: Unit) -> Finding:
    cause = f"no VM reads a StackMap in a class of version {unit.cf.major}"
    remedy = f"for a JVM, leave out --format; for a phone, {RECOMPILE}"
    return Finding(ERROR, "class-version", cause, class_name=display(unit.name), remedy=remedy)


def _some(names: list[str]) -> str:
    rest = len(names) - _NAMED_USERS
    return ", ".join(names[:_NAMED_USERS]) + (f" and {rest:,} more" if rest > 0 else "")


def _is_module(unit: Unit) -> bool:
    return bool(unit.cf.flags & ACC_MODULE) and unit.name == "module-info"


def _batches(units: Iterable[Unit], size: int) -> list[list[Unit]]:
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
