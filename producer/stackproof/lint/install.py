"""What a phone's installer asks of a JAD, a manifest and a jar, with MIDP's error codes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.archive.bundle import FOLDER, MANIFEST
from stackproof.archive.signature import is_jad_signature
from stackproof.archive.zipread import HAS_DESCRIPTOR, STORED
from stackproof.classfile.info import ACC_ABSTRACT, ACC_PUBLIC
from stackproof.classfile.names import internal
from stackproof.errors import Rejected
from stackproof.lint.syntax import jad_oddities, manifest_oddities
from stackproof.platform.choose import CONFIGURATION_KEY, PROFILE_KEY
from stackproof.report import NOTE, WARNING, Finding
from stackproof.types.ancestry import UNKNOWN

if TYPE_CHECKING:
    from stackproof.archive.attributes import Attributes
    from stackproof.archive.bundle import Bundle
    from stackproof.lint.context import LintContext

SIZE_MISMATCH, ATTRIBUTE_MISMATCH, INVALID_JAD, INVALID_JAR = 904, 905, 906, 907
AUTHENTICATION_FAILURE = 909

_MIDLET = "javax/microedition/midlet/MIDlet"
_NAME, _VERSION, _VENDOR = _IDENTITY = ("MIDlet-Name", "MIDlet-Version", "MIDlet-Vendor")
_URL, _SIZE = "MIDlet-Jar-URL", "MIDlet-Jar-Size"
_IN_EITHER = (CONFIGURATION_KEY, PROFILE_KEY, "MIDlet-1")
_LONGEST = {_NAME: 32, _VENDOR: 32, _URL: 256}


def is_midlet(bundle: Bundle) -> bool:
    """Whether the input describes itself as a MIDlet suite."""
    names = bundle.manifest.values if bundle.manifest else ()
    return bundle.jad is not None or any(name.lower().startswith("midlet-") for name in names)


class Installer:
    """Applies the rules, and adds to `findings`."""

    def __init__(self, bundle: Bundle, context: LintContext) -> None:
        self.bundle = bundle
        self.context = context
        self.findings = context.findings
        self.jad = bundle.jad
        self.manifest = bundle.manifest

    def check(self, *, finished: bool) -> None:
        if not is_midlet(self.bundle):
            if finished and self.bundle.zip is not None and self._has_midlet_class():
                message = "the jar holds a MIDlet, but no manifest with MIDlet attributes"
                remedy = f"add {', '.join(_IDENTITY + _IN_EITHER)} to {MANIFEST}"
                self._add("manifest", message, remedy, INVALID_JAR)
            return
        if self.manifest is None:
            self._add("manifest", f"the jar has no {MANIFEST}", "add one", INVALID_JAR)
        else:
            self._check_manifest(self.manifest)
        if self.jad is not None:
            self._check_jad(self.jad)
        self._check_placement()
        self._check_wrapping()
        # A folder of classes is a step of a build, to which the resources come later.
        self._check_midlets(icons=finished or self.bundle.kind != FOLDER)
        if finished:
            self._check_archive()

    def _add(
        self, rule: str, message: str, remedy: str, code: int = 0, severity: str = WARNING
    ) -> Finding:
        file = self.bundle.origin
        if self.bundle.zip is not None and code not in (SIZE_MISMATCH, INVALID_JAD):
            file = file if rule.startswith("jad") else self.bundle.zip.origin
        if code:
            message += f" (installer error {code})"
        self.findings.append(Finding(severity, rule, message, file=file, remedy=remedy))
        return self.findings[-1]

    def _value(self, name: str) -> str | None:
        """What an installer goes by: the JAD's value, else the manifest's."""
        return (self.jad.get(name) if self.jad else None) or self.bundle.attribute(name)

    def _has_midlet_class(self) -> bool:
        return any(info.superclass == _MIDLET for info in self.context.own.values())

    def _check_manifest(self, manifest: Attributes) -> None:
        if self.bundle.manifest_name != MANIFEST:
            message = (
                f"the manifest is named {self.bundle.manifest_name}, which phones may not find"
            )
            self._add("manifest", message, f"name it {MANIFEST}", INVALID_JAR)
        for severity, message, remedy in manifest_oddities(manifest):
            self._add("manifest", message, remedy, INVALID_JAR * (severity == WARNING), severity)
        self._check_required(manifest, "manifest", _IDENTITY, INVALID_JAR)

    def _check_required(
        self, text: Attributes, what: str, names: tuple[str, ...], code: int
    ) -> None:
        rule = what.lower()
        for name in names:
            value = text.values.get(name)
            if not value:
                is_misspelt = value is None and text.get(name) is not None
                remedy = "spell it with exactly these capitals" if is_misspelt else "add it"
                self._add(rule, f"the {what} has no {name}", remedy, code)
            elif name == _VERSION and not _is_version(value):
                message = f"{name} is '{value}' in the {what}, which is not a MIDP version"
                self._add(rule, message, "write Major.Minor[.Micro], each from 0 to 99", code)
            elif len(value) > _LONGEST.get(name, len(value)):
                message = (
                    f"{name} is over {_LONGEST[name]} characters long, which some phones refuse"
                )
                self._add(rule, message, "shorten it", severity=NOTE)

    def _check_jad(self, jad: Attributes) -> None:
        for severity, message, remedy in jad_oddities(jad):
            self._add("jad", message, remedy, INVALID_JAD * (severity == WARNING), severity)
        fixes_size = self.bundle.jar_size is None
        required = (*_IDENTITY, _URL) if fixes_size else (*_IDENTITY, _URL, _SIZE)
        self._check_required(jad, "JAD", required, INVALID_JAD)
        size = jad.get(_SIZE)
        if size and not fixes_size and size.lstrip("0") != str(self.bundle.jar_size):
            code = SIZE_MISMATCH if size.isascii() and size.isdigit() else INVALID_JAD
            message = f"{_SIZE} is {size}, but the jar has {self.bundle.jar_size} bytes"
            remedy = "correct it; `stackproof preverify` does so when it is given the JAD"
            finding = self._add("jad-size", message, remedy, code)
            finding.expected, finding.found = str(self.bundle.jar_size), size
        is_signed = any(map(is_jad_signature, jad.values))
        if is_signed and jad.get("MIDlet-Certificate-1-1") is None:
            message = "the JAD has a signature, but no MIDlet-Certificate-1-1"
            self._add("jad", message, "sign the suite again", AUTHENTICATION_FAILURE)
        if self.manifest is not None:
            self._compare(jad, self.manifest, is_signed=is_signed)

    def _compare(self, jad: Attributes, manifest: Attributes, *, is_signed: bool) -> None:
        for name, ours in jad.values.items():
            theirs = manifest.values.get(name, ours)
            if theirs == ours:
                continue
            message = f"{name} is '{ours}' in the JAD, but '{theirs}' in the manifest"
            if name in _IDENTITY or is_signed:
                finding = self._add("jad-mismatch", message, "make them equal", ATTRIBUTE_MISMATCH)
            else:
                remedy = "the JAD's value serves; make them equal before you sign the suite"
                finding = self._add("jad-mismatch", message, remedy, severity=NOTE)
            finding.expected, finding.found = theirs, ours

    def _check_placement(self) -> None:
        for name in _IN_EITHER:
            if self.manifest is None or self.manifest.get(name):
                continue
            remedy = "add it to the manifest"
            if self._value(name):
                message = f"{name} is only in the JAD, which not every installer accepts"
                self._add("manifest", message, remedy, severity=NOTE)
            else:
                self._add("manifest", f"the manifest has no {name}", remedy, INVALID_JAR)

    def _check_wrapping(self) -> None:
        """An installer that does not join lines compares half a value with the JAD's."""
        for item in self.manifest.items if self.manifest else ():
            is_compared = item.name in _IDENTITY or (self.jad and item.name in self.jad.values)
            if item.wrapped and (is_compared or _midlet_number(item.name)):
                message = f"{item.name} is wrapped in the manifest, which some installers misread"
                remedy = "shorten the line to 70 bytes"
                if is_compared:
                    self._add("manifest-wrapped", message, remedy, ATTRIBUTE_MISMATCH)
                else:
                    self._add("manifest-wrapped", message, remedy, severity=NOTE)

    def _check_midlets(self, *, icons: bool) -> None:
        names = [name for text in (self.manifest, self.jad) if text for name in text.values]
        numbers = {_midlet_number(name) for name in names} - {0}
        pictures = {self._value("MIDlet-Icon") or "": "MIDlet-Icon"}
        for number in sorted(numbers):
            key = f"MIDlet-{number}"
            if number > 1 and number - 1 not in numbers:
                message = f"{key} follows a gap in the numbers, so installers never read it"
                self._add("midlet-class", message, "number the MIDlets from 1 without gaps")
            parts = [part.strip() for part in (self._value(key) or "").split(",")]
            if len(parts) != 3 or not parts[0] or not parts[2]:
                message = f"{key} does not have the form `name, icon, class`"
                remedy = "keep both commas, also where there is no icon"
                self._add("midlet-class", message, remedy, self._code_for(key))
                continue
            pictures.setdefault(parts[1], key)
            fault = self._fault_of(parts[2])
            if fault:
                message = f"{key} names the class {parts[2]}, which {fault[0]}"
                self._add("midlet-class", message, fault[1], INVALID_JAR).found = parts[2]
        for icon, key in pictures.items():
            if icon and icons:
                self._check_icon(icon, key)

    def _code_for(self, key: str) -> int:
        return INVALID_JAD if self.jad and self.jad.get(key) else INVALID_JAR

    def _fault_of(self, dotted: str) -> tuple[str, str] | None:
        """Why a phone cannot start this class, and the remedy."""
        name = internal(dotted).replace(".", "/")
        info = self.context.own.get(name)
        if info is None:
            if dotted.replace(".", "/") + ".class" in self.bundle.names:
                return None  # It is damaged or misplaced, which is an error of its own.
            return "is not in the jar", "correct the name, or stop the obfuscator from renaming it"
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

    def _check_icon(self, icon: str, key: str) -> None:
        path = icon.lstrip("/")
        if path not in self.bundle.names:
            folded = path.replace("\\", "/").lower()
            alike = next((name for name in self.bundle.names if name.lower() == folded), None)
            remedy = f"write /{alike}" if alike else "add the file, or name no icon"
            message = f"{key} names the icon {icon}, which is not in the jar"
            self._add("midlet-icon", message, remedy, INVALID_JAR).found = icon

    def _check_archive(self) -> None:
        archive = self.bundle.zip
        if archive is None:
            return
        remedy = "repack it with `jar`"
        if archive.zip64:
            self._add("jar-format", "the jar uses zip64, which phones lack", remedy, INVALID_JAR)
        if any(e.method == STORED and e.flags & HAS_DESCRIPTOR for e in archive.entries):
            message = "a stored entry has a data descriptor, which Java's streaming reader refuses"
            self._add("jar-format", message, remedy, INVALID_JAR)


def _is_small_number(text: str, digits: int) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= digits


def _is_version(value: str) -> bool:
    parts = value.split(".")
    return len(parts) in (2, 3) and all(_is_small_number(part, 2) for part in parts)


def _midlet_number(name: str) -> int:
    """The n of `MIDlet-n`, else 0."""
    head, _, tail = name.partition("-")
    return int(tail) if head == "MIDlet" and _is_small_number(tail, 6) else 0
