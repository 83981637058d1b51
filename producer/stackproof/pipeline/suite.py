"""An input's classes, parsed, with the library that they run against."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from stackproof import platform
from stackproof.archive import bundle as bundles
from stackproof.archive import files, limits
from stackproof.classfile.locate import finding_of
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import OBJECT, display
from stackproof.errors import Rejected
from stackproof.program import Program
from stackproof.program import Unit as Unit
from stackproof.report import ERROR, NOTE, WARNING, Finding, class_text

if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle
    from stackproof.options import Options
    from stackproof.platform.library import Library

_MISPLACED = "misplaced-class"
_CONFIGURATION = "MicroEdition-Configuration"


class Suite(Program):
    """A program with the input that it came from, and the faults met while that was read.

    `unread` counts the input's class files that those faults have kept out of the program.
    """

    def __init__(
        self,
        bundle: Bundle,
        units: list[Unit],
        library: Library,
        findings: list[Finding],
        options: Options,
    ) -> None:
        super().__init__(units, library)
        self.bundle = bundle
        self.findings = findings
        self._options = options
        self.unread = len(bundle.classes) - len(units)

    def __reduce__(self) -> tuple[Any, ...]:
        """A spawned worker, as on Windows, is sent the classes, and opens the library again."""
        return _reopened, (self.bundle, self.units, self._options)

    def with_units(self, units: list[Unit]) -> Suite:
        """The same suite, with other versions of its classes."""
        suite = Suite(self.bundle, units, self.library, self.findings, self._options)
        suite.unread = self.unread
        return suite

    def with_classes(self, classes: Mapping[str, bytes]) -> Suite:
        """The same suite, with new bytes for the entries that `classes` names."""
        new = {name: ClassFile(data) for name, data in classes.items()}
        return self.with_units([Unit(u.entry, new.get(u.entry.name, u.cf)) for u in self.units])

    def placed(self, findings: Iterable[Finding]) -> list[Finding]:
        """The findings, each now naming the file of its class, or else the input."""
        found = list(findings)
        if found:
            paths = {display(unit.name): unit.entry.file for unit in reversed(self.units)}
            for finding in found:
                finding.file = finding.file or paths.get(finding.class_name or "")
                finding.file = finding.file or self.bundle.origin
        return found


def open_suite(source: str | bytes | Bundle, options: Options) -> Suite:
    """Read an input and choose its library. Raises as `archive.bundle.load` does."""
    bundle = source if isinstance(source, bundles.Bundle) else bundles.load(source)
    if len({entry.release for entry in bundle.classes} - {0}) > limits.MAX_RELEASES:
        cause = f"META-INF/versions holds more than {limits.MAX_RELEASES} releases, the limit"
        raise files.refuse("limit", bundle.origin, cause, "remove those that no JVM has")
    findings = list(bundle.findings)
    units = _parse(bundle, findings)
    if bundle.kind != bundles.CLASS and _MISPLACED in options.allow:
        units = _misplaced_as_resources(bundle, units, findings)
    elif bundle.kind != bundles.CLASS:
        units = _without_misplaced(units, findings)
    if not bundle.classes and not findings and options.sun is None:
        remedy = "give the compiled classes: a jar, a JAD, a folder or a class file"
        cause = "the input holds no class file"
        findings.append(Finding(WARNING, "no-classes", cause, file=bundle.origin, remedy=remedy))
    classes = [unit.cf for unit in units]
    library = platform.select(
        platforms=options.platform,
        classpath=options.classpath,
        jdk=options.jdk,
        manifest=_declared(bundle, classes, options),
        classes=classes,
        phone=options.sun is not None,
    )
    return Suite(bundle, units, library, findings, options)


def _reopened(bundle: Bundle, units: list[Unit], options: Options) -> Suite:
    suite = open_suite(bundle, options)
    suite.units = units
    suite.library.serve(suite.classes)
    return suite


def _declared(bundle: Bundle, classes: list[ClassFile], options: Options) -> dict[str, str]:
    """What the input says of its platform, unless Sun's `-target` says otherwise."""
    keys = (_CONFIGURATION, "MicroEdition-Profile", "MIDlet-1", "MIDlet-Name")
    declared = {key: bundle.attribute(key) or "" for key in keys}
    if options.sun and options.sun.configuration and all(cf.name != OBJECT for cf in classes):
        declared[_CONFIGURATION] = options.sun.configuration
    return declared


def _parse(bundle: Bundle, findings: list[Finding]) -> list[Unit]:
    units = []
    for entry in bundle.classes:
        try:
            units.append(Unit(entry, ClassFile(entry.data)))
        except Rejected as refusal:
            finding = finding_of(refusal)
            finding.file, finding.class_name = entry.file, entry.place
            findings.append(finding)
    return units


def _misplaced_as_resources(
    bundle: Bundle, units: list[Unit], findings: list[Finding]
) -> list[Unit]:
    """Some jars hold class files as data. These leave the bundle's classes, and so are copied."""
    resources = {unit.entry: None for unit in units if not _same_name(unit)}
    bundle.classes = [entry for entry in bundle.classes if entry not in resources]
    cause = "a class file where no loader looks for it is taken for a resource, and is not checked"
    findings += [Finding(NOTE, _MISPLACED, cause, file=entry.file) for entry in resources]
    return [unit for unit in units if unit.entry not in resources]


def _without_misplaced(units: list[Unit], findings: list[Finding]) -> list[Unit]:
    """Report each class that lies where no loader looks for it, and keep one of each name."""
    misplaced = {unit: None for unit in units if not _same_name(unit)}
    if not misplaced:
        return units
    kept = {(u.entry.release, u.name): u for u in units if u not in misplaced}
    for unit in misplaced:
        first = kept.setdefault((unit.entry.release, unit.name), unit)
        finding = _wrong_place(unit) if first is unit else _duplicate(first)
        finding.file, finding.class_name = unit.entry.file, class_text(unit.name)
        findings.append(finding)
    return [unit for unit in units if kept.get((unit.entry.release, unit.name)) is unit]


def _same_name(unit: Unit) -> bool:
    """Zip tools and file systems disagree on how to spell all but ASCII, so that is let pass."""
    name, place = unit.name, unit.entry.place
    if name.isascii() or place.isascii():
        return name == place
    from unicodedata import normalize

    outlines = [
        {form.encode("ascii", "ignore") for form in (text, normalize("NFC", text))}
        for text in (display(name), place)
    ]
    return bool(outlines[0] & outlines[1])


def _duplicate(first: Unit) -> Finding:
    cause = f"duplicate class: this is also defined in {first.entry.name}"
    return Finding(ERROR, "duplicate-class", cause, remedy="remove the stale copy")


def _wrong_place(unit: Unit) -> Finding:
    name, place = display(unit.name), unit.entry.place
    if place.replace("\\", "/") == name:
        cause = "the entry's name has backslashes, so no loader finds the class"
        remedy = "repack the jar with `jar`, which writes forward slashes"
    elif place.endswith(f"/{name}"):
        extra = place[: -len(name)]
        cause = f"the class is in the wrong folder: {extra} is not part of its package"
        remedy = f"give, or pack, the content of {extra} as the root"
    elif name.endswith(f"/{place}"):
        missing = name[: -len(place)]
        cause = f"the class is in the wrong folder: its package starts with {missing}"
        remedy = f"give, or pack, the folder that holds {missing}, or move the class there"
    else:
        cause = f"wrong folder or file name: {place}.class holds the class {name}"
        remedy = f"move it to {name}.class"
    remedy += f"; if it is only data, give --allow {_MISPLACED}"
    return Finding(ERROR, _MISPLACED, cause, remedy=remedy)
