"""What installers ask of a JAD: its own attributes, and that it agrees with its jar."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from stackproof.archive import files, signature
from stackproof.archive.jad import SIZE, URL
from stackproof.lint.syntax import jad_oddities
from stackproof.platform.choose import CONFIGURATION_KEY, PROFILE_KEY
from stackproof.report import ERROR, EVERY_PHONE, NOTE, WARNING, Finding

if TYPE_CHECKING:
    from stackproof.archive.attributes import Attributes
    from stackproof.archive.bundle import Bundle

#: MIDP's codes for a failed installation.
SIZE_MISMATCH, ATTRIBUTE_MISMATCH, INVALID_JAD, INVALID_JAR = 904, 905, 906, 907
AUTHENTICATION_FAILURE = 909

NAME, VERSION, VENDOR = IDENTITY = ("MIDlet-Name", "MIDlet-Version", "MIDlet-Vendor")

_LONGEST = {NAME: 32, VENDOR: 32, URL: 256}


def refusal(rule: str, message: str, remedy: str, code: int, *, by_all: bool = False) -> Finding:
    """A warning that some installers fail with this code. With `by_all`, MIDP demands it of all."""
    message = f"{message} (installer error {code})"
    return Finding(
        WARNING, rule, message, remedy=remedy, refused_by=EVERY_PHONE if by_all else None
    )


def oddity(rule: str, severity: str, message: str, remedy: str, code: int) -> Finding:
    if severity == WARNING:
        return refusal(rule, message, remedy, code)
    return Finding(severity, rule, message, remedy=remedy)


def missing_attributes(text: Attributes, what: str, names: tuple[str, ...]) -> Iterator[Finding]:
    """The faults in the attributes that `what`, "JAD" or "manifest", must have."""
    rule, is_jad = what.lower(), what == "JAD"
    code = INVALID_JAD if is_jad else INVALID_JAR
    for name in names:
        value = text.values.get(name)
        if not value:
            is_misspelt = value is None and text.get(name) is not None
            remedy = "spell it with exactly these capitals" if is_misspelt else "add it"
            # An installer that reads the text otherwise than we do may yet find the attribute.
            is_certain = is_jad and name.lower().encode() not in text.data.lower()
            is_certain = is_certain and text.encoding in ("utf-8", "latin-1")
            yield refusal(rule, f"the {what} has no {name}", remedy, code, by_all=is_certain)
        elif name == VERSION and _version(value) is None:
            message = f"{name} is '{value}' in the {what}, which is not a MIDP version"
            yield refusal(rule, message, "write Major.Minor[.Micro], each from 0 to 99", code)
        elif len(value) > _LONGEST.get(name, len(value)):
            message = f"{name} is over {_LONGEST[name]} characters long, which some phones refuse"
            yield Finding(NOTE, rule, message, remedy="shorten it")


class JadRules:
    """Judges the JAD of a bundle. A suite for MIDP 1.0 can go to phones that ignore signatures."""

    def __init__(self, bundle: Bundle, jad: Attributes, *, needs_midp2: bool) -> None:
        self.bundle = bundle
        self.jad = jad
        self.is_signed = signature.signs_jar(jad)
        self.needs_midp2 = needs_midp2

    def check(self, *, finished: bool) -> Iterator[Finding]:
        for severity, message, remedy in jad_oddities(self.jad):
            yield oddity("jad", severity, message, remedy, INVALID_JAD)
        # A size that `preverify` is about to correct is not known yet.
        size = self.bundle.jar_size
        required = (*IDENTITY, URL) if size is None else (*IDENTITY, URL, SIZE)
        yield from missing_attributes(self.jad, "JAD", required)
        if size is not None:
            yield from self._size(size)
        if self.is_signed:
            yield from self._signature(finished=finished)
        if self.bundle.manifest is not None:
            yield from self._differences(self.bundle.manifest)

    def _size(self, size: int) -> Iterator[Finding]:
        stated = self.jad.get(SIZE)
        if not stated or stated.lstrip("0") == str(size):
            return
        message = f"{SIZE} is {stated}, but the jar has {size} bytes"
        path = files.for_shell(self.bundle.origin)
        remedy = f"correct it with `stackproof preverify {path} --in-place`"
        code = SIZE_MISMATCH if stated.isascii() and stated.isdigit() else INVALID_JAD
        # A lenient installer may take the first of two values, or stop at the end of the digits.
        by_all = not any(str(size) in value for value in _all_values(self.jad, SIZE))
        finding = refusal("jad-size", message, remedy, code, by_all=by_all)
        finding.expected, finding.found = str(size), stated
        yield finding

    def _signature(self, *, finished: bool) -> Iterator[Finding]:
        if self.jad.get(signature.certificate_name(1, 1)) is None:
            message = f"the JAD has a signature, but no {signature.certificate_name(1, 1)}"
            yield refusal("jad", message, "sign the suite again", AUTHENTICATION_FAILURE)
        elif finished:
            from stackproof.lint.signed import check_signature

            for finding in check_signature(self.bundle):
                if finding.severity == ERROR and self.needs_midp2:
                    finding.refused_by = EVERY_PHONE
                finding.severity = WARNING
                yield finding

    def _differences(self, manifest: Attributes) -> Iterator[Finding]:
        padded = {item.name for item in manifest.items if item.padded}
        for name, ours in self.jad.values.items():
            theirs = manifest.values.get(name)
            must_agree = name in IDENTITY or self.is_signed
            if theirs is not None and theirs != ours:
                message = f"{name} is '{ours}' in the JAD, but '{theirs}' in the manifest"
                if must_agree:
                    by_all = self._differs_for_all(name, manifest)
                    remedy = "make them equal"
                    found = refusal(
                        "jad-mismatch", message, remedy, ATTRIBUTE_MISMATCH, by_all=by_all
                    )
                else:
                    found = _overriding(name, message)
                found.expected, found.found = theirs, ours
                yield found
            elif must_agree and name in padded:
                message = (
                    f"{name} has extra blanks around its value in the manifest, "
                    "so installers that keep them find that the JAD's differs"
                )
                remedy = "leave one space after the colon, and none at the end of the line"
                yield refusal("jad-mismatch", message, remedy, ATTRIBUTE_MISMATCH)

    def _differs_for_all(self, name: str, manifest: Attributes) -> bool:
        """Whether no way of reading the two texts makes the values equal."""
        if name not in IDENTITY and not self.needs_midp2:
            return False
        ours, theirs = _all_values(self.jad, name), _all_values(manifest, name)
        if name == VERSION:
            return not {_version(v) or v for v in ours} & {_version(v) or v for v in theirs}
        if {self.jad.encoding, manifest.encoding} != {"utf-8"}:
            # We had to guess at the characters outside ASCII.
            ours, theirs = ({_ascii_part(value) for value in side} for side in (ours, theirs))
        return not ours & theirs


def _overriding(name: str, difference: str) -> Finding:
    """In a suite that is not signed, MIDP lets the JAD's value override the manifest's."""
    effect = "decides the platform" if name in (CONFIGURATION_KEY, PROFILE_KEY) else "serves"
    message = f"{difference}; installed from this JAD, the JAD's value {effect}"
    return Finding(
        NOTE, "jad-mismatch", message, remedy="make them equal before you sign the suite"
    )


def _all_values(text: Attributes, name: str) -> set[str]:
    return {item.value for item in text.items if item.name.lower() == name.lower()}


def _ascii_part(text: str) -> str:
    return text.encode("ascii", "ignore").decode()


def is_small_number(text: str, digits: int) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= digits


def _version(value: str) -> tuple[int, ...] | None:
    """Major, minor and micro, of which the last may be left out; None for any other text."""
    parts = value.split(".")
    if len(parts) not in (2, 3) or not all(is_small_number(part, 2) for part in parts):
        return None
    return (*map(int, parts), 0)[:3]
