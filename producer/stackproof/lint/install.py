"""What a phone's installer asks of a manifest and a jar, with MIDP's error codes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof.archive.bundle import FOLDER, JAD, MANIFEST
from stackproof.archive.zipread import END, HAS_DESCRIPTOR, STORED
from stackproof.classfile.info import ACC_ABSTRACT, ACC_PUBLIC
from stackproof.classfile.names import internal
from stackproof.errors import Rejected
from stackproof.lint.jad import (
    ATTRIBUTE_MISMATCH,
    IDENTITY,
    INVALID_JAD,
    INVALID_JAR,
    JadRules,
    is_small_number,
    missing_attributes,
    oddity,
    refusal,
)
from stackproof.lint.syntax import manifest_oddities
from stackproof.platform.choose import CONFIGURATION_KEY, PROFILE_KEY
from stackproof.report import NOTE, SOME_PHONES, WARNING, Finding
from stackproof.types.ancestry import UNKNOWN

if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle
    from stackproof.archive.descriptors import FoundDescriptor
    from stackproof.lint.context import LintContext

_MIDLET = "javax/microedition/midlet/MIDlet"
#: The attributes that a suite must have, in its manifest or in its JAD.
_IN_EITHER = (CONFIGURATION_KEY, PROFILE_KEY, "MIDlet-1")
_ABSENT = "is not in the jar"


def is_midlet(bundle: Bundle) -> bool:
    """Whether the input describes itself as a MIDlet suite."""
    names = bundle.manifest.values if bundle.manifest else ()
    return bundle.jad is not None or any(name.lower().startswith("midlet-") for name in names)


class Installer:
    """Applies the rules, and adds to the context's findings."""

    def __init__(self, bundle: Bundle, context: LintContext) -> None:
        self.bundle = bundle
        self.context = context
        self.jad = bundle.jad
        self.manifest = bundle.manifest

    def check(self, *, finished: bool) -> None:
        """A `finished` input is not a step of a build, so it must install as it is."""
        findings = list(self._findings(finished=finished))
        self.context.findings += findings
        if finished and self.jad is None:
            known = {finding.message for finding in findings}
            for found in self.bundle.descriptors:
                self.context.findings += self._of_found_descriptor(found, known)

    def _of_found_descriptor(self, found: FoundDescriptor, known: set[str]) -> list[Finding]:
        """What a descriptor adds. The jar can be installed without it, so it stops no phone."""
        if not found.is_jad:
            return list(_stale_size(found, self.bundle.jar_size or 0))
        with_jad = replace(self.bundle, kind=JAD, origin=found.path, jad=found.text)
        findings = Installer(with_jad, self.context)._findings(finished=True)
        return [
            replace(finding, file=found.path, refused_by=None)
            for finding in findings
            if finding.message not in known
        ]

    def _findings(self, *, finished: bool) -> Iterator[Finding]:
        if not is_midlet(self.bundle):
            yield from self._of_jar(self._without_attributes() if finished else iter(()))
            for finding in self._of_jar(self._archive_faults() if finished else iter(())):
                if finding.refused_by:
                    yield replace(finding, severity=NOTE)
            return
        yield from self._of_jar(self._manifest_faults())
        if self.jad is not None:
            needs_midp2 = "midp1.0" not in self.context.library.apis
            rules = JadRules(self.bundle, self.jad, needs_midp2=needs_midp2)
            for finding in rules.check(finished=finished):
                yield replace(finding, file=self.bundle.origin)
        yield from self._of_jar(self._placement_faults())
        yield from self._of_jar(self._wrapped_lines())
        # A folder of classes is a step of a build, to which the resources come later.
        yield from self._of_jar(self._midlet_faults(icons=finished or self.bundle.kind != FOLDER))
        if finished:
            yield from self._of_jar(self._archive_faults())

    def _of_jar(self, findings: Iterator[Finding]) -> Iterator[Finding]:
        jar = self.bundle.origin if self.bundle.zip is None else self.bundle.zip.origin
        return (replace(finding, file=finding.file or jar) for finding in findings)

    def _without_attributes(self) -> Iterator[Finding]:
        """A jar that is no suite may be a library, unless it holds a program."""
        if self.bundle.zip is None:
            return
        attributes = ", ".join(IDENTITY + _IN_EITHER)
        if any(info.superclass == _MIDLET for info in self.context.own.values()):
            message = "the jar holds a MIDlet, but no manifest with MIDlet attributes"
            yield refusal("manifest", message, f"add {attributes} to {MANIFEST}", INVALID_JAR)
        elif self.bundle.attribute("Main-Class") and self.context.library.find(_MIDLET):
            message = (
                "the manifest has a Main-Class and no MIDlet attributes, as for a desktop program, "
                "so no phone installs the jar"
            )
            remedy = "for a desktop JVM, give --platform jdk; a phone needs a MIDlet to start"
            yield refusal("manifest", message, remedy, INVALID_JAR)

    def _manifest_faults(self) -> Iterator[Finding]:
        if self.manifest is None:
            yield refusal("manifest", f"the jar has no {MANIFEST}", "add one", INVALID_JAR)
            return
        if (name := self.bundle.manifest_name) != MANIFEST:
            message = f"the manifest is named {name}, which phones may not find"
            yield refusal("manifest", message, f"name it {MANIFEST}", INVALID_JAR)
        for severity, message, remedy in manifest_oddities(self.manifest):
            yield oddity("manifest", severity, message, remedy, INVALID_JAR)
        yield from missing_attributes(self.manifest, "manifest", IDENTITY)

    def _placement_faults(self) -> Iterator[Finding]:
        for name in _IN_EITHER:
            if self.manifest is None or self.manifest.get(name):
                continue
            remedy = "add it to the manifest"
            if self.bundle.attribute(name):
                message = f"{name} is only in the JAD, which not every installer accepts"
                yield Finding(NOTE, "manifest", message, remedy=remedy)
            else:
                yield refusal("manifest", f"the manifest has no {name}", remedy, INVALID_JAR)

    def _wrapped_lines(self) -> Iterator[Finding]:
        """An installer that does not join lines compares half a value with the JAD's."""
        for item in self.manifest.items if self.manifest else ():
            if not item.wrapped:
                continue
            in_jad = self.jad is not None and item.name in self.jad.values
            is_midlet_line = bool(_midlet_number(item.name))
            message = f"{item.name} is wrapped in the manifest, which some installers misread"
            remedy = _unwrapping(item.name, item.value)
            if item.name in IDENTITY or (in_jad and is_midlet_line):
                yield refusal("manifest-wrapped", message, remedy, ATTRIBUTE_MISMATCH)
            elif in_jad or is_midlet_line:
                yield Finding(NOTE, "manifest-wrapped", message, remedy=remedy)

    def _midlet_faults(self, *, icons: bool) -> Iterator[Finding]:
        names = [name for text in (self.manifest, self.jad) if text for name in text.values]
        numbers = {_midlet_number(name) for name in names} - {0}
        pictures = {self.bundle.attribute("MIDlet-Icon") or "": "MIDlet-Icon"}
        for number in sorted(numbers):
            key = f"MIDlet-{number}"
            if number > 1 and number - 1 not in numbers:
                message = f"{key} follows a gap in the numbers, so installers never read it"
                remedy = "number the MIDlets from 1 without gaps"
                yield Finding(WARNING, "midlet-class", message, remedy=remedy)
            parts = [part.strip() for part in (self.bundle.attribute(key) or "").split(",")]
            if len(parts) != 3 or not parts[0] or not parts[2]:
                yield self._malformed_midlet(key, parts)
                continue
            pictures.setdefault(parts[1], key)
            if fault := self._fault_of(parts[2]):
                message = f"{key} names the class {parts[2]}, which {fault[0]}"
                finding = refusal("midlet-class", message, fault[1], INVALID_JAR)
                refused_by = SOME_PHONES if fault[0] == _ABSENT else None
                yield replace(finding, found=parts[2], refused_by=refused_by)
        for icon, key in pictures.items():
            if icon and icons:
                yield from self._missing_icon(icon, key)

    def _malformed_midlet(self, key: str, parts: list[str]) -> Finding:
        message = f"{key} does not have the form `name, icon, class`"
        if len(parts) < 3:
            remedy = "keep both commas, also where there is no icon"
        elif len(parts) > 3:
            remedy = "take the commas out of the name"
        elif parts[2]:
            remedy = "put a name before the first comma"
        else:
            message = f"{key} names no class, as for a BlackBerry program that starts from `main`"
            remedy = "for other phones, write `name, icon, class` with the MIDlet's class"
        if self.jad is None or not self.jad.get(key):
            return refusal("midlet-class", message, remedy, INVALID_JAR)
        finding = refusal("midlet-class", message, remedy, INVALID_JAD)
        return replace(finding, file=self.bundle.origin)

    def _fault_of(self, dotted: str) -> tuple[str, str] | None:
        """Why a phone cannot start this class, and the remedy."""
        name = internal(dotted).replace(".", "/")
        info = self.context.own.get(name)
        if info is None:
            if dotted.replace(".", "/") + ".class" in self.bundle.names:
                return None  # It is damaged or misplaced, which is an error of its own.
            return _ABSENT, "correct the name, or stop the obfuscator from renaming it"
        if info is UNKNOWN:
            return None
        if not self.context.hierarchy.may_extend(name, _MIDLET):
            return "does not extend MIDlet", "name the class that does"
        try:
            can_be_made = info.members.get(("<init>", "()V"), 0) & ACC_PUBLIC
        except Rejected:
            return None
        if info.flags & ACC_ABSTRACT or not can_be_made or not info.flags & ACC_PUBLIC:
            remedy = "make it public and concrete, with a public constructor without parameters"
            return "cannot be instantiated", remedy
        return None

    def _missing_icon(self, icon: str, key: str) -> Iterator[Finding]:
        path = icon.lstrip("/")
        if path not in self.bundle.names:
            folded = path.replace("\\", "/").lower()
            alike = next((name for name in self.bundle.names if name.lower() == folded), None)
            remedy = f"write /{alike}" if alike else "add the file, or name no icon"
            message = f"{key} names the icon {icon}, which is not in the jar"
            yield replace(refusal("midlet-icon", message, remedy, INVALID_JAR), found=icon)

    def _archive_faults(self) -> Iterator[Finding]:
        archive = self.bundle.zip
        if archive is None:
            return
        remedy = "repack it with `jar`"
        # Neither reference VM finds any class in such a jar.
        record = archive.data[archive.end : archive.end + END.size]
        has_tail = archive.end + END.size + END.unpack(record)[-1] < len(archive.data)
        if archive.zip64 or has_tail:
            what = "uses zip64" if archive.zip64 else "has bytes after its end"
            message = f"the jar {what}, which phones cannot read"
            yield replace(
                refusal("jar-format", message, remedy, INVALID_JAR), refused_by=SOME_PHONES
            )
        if any(e.method == STORED and e.flags & HAS_DESCRIPTOR for e in archive.entries):
            message = "a stored entry has a data descriptor, which Java's streaming reader refuses"
            yield refusal("jar-format", message, remedy, INVALID_JAR)


def _stale_size(found: FoundDescriptor, size: int) -> Iterator[Finding]:
    """Of another platform's descriptor we know only that it states the jar's size."""
    if not found.states_size(size):
        stated = found.text.get(found.size_key) or "absent"
        message = f"{found.size_key} is {stated}, but the jar has {size} bytes"
        yield Finding(WARNING, "jad-size", message, file=found.path, remedy=f"set it to {size}")


def _unwrapping(name: str, value: str) -> str:
    """The remedy for a wrapped line. A line of a manifest holds 70 bytes and its end."""
    room = 70 - len(f"{name}: ")
    if len(value.encode()) <= room:
        return "put it on one line"
    if name in IDENTITY or _midlet_number(name):
        return f"choose names that keep its value within {room} bytes"
    return "a value this long must wrap; leave it out of the JAD if a phone refuses the suite"


def _midlet_number(name: str) -> int:
    """The n of `MIDlet-n`, else 0."""
    head, _, tail = name.partition("-")
    return int(tail) if head == "MIDlet" and is_small_number(tail, 6) else 0
