"""What a rewrite would do to the signatures and the descriptors of a jar."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.archive import descriptors, files, signature
from stackproof.report import ERROR, WARNING, Finding

if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle

RULE = "signed"
STALE = "stale-jad"
_REMEDY = "preverify before signing, or give --unsign and sign again"


class Signatures:
    """The signatures that cover an input whose classes are about to change.

    `live` names each one that the change would void. `notices` are warnings for the case that
    the change is made.
    """

    def __init__(self, bundle: Bundle, *, in_place: bool) -> None:
        self.file = bundle.origin
        self.live: list[str] = []
        self.notices: list[Finding] = []
        if bundle.jad is not None and signature.signs_jar(bundle.jad):
            self.live.append("the JAD's MIDlet-Jar-RSA-SHA1")
        entries = signature.signature_files(bundle.names) if bundle.zip else []
        if entries and signature.is_void(bundle):
            cause = f"the signature {entries[0]} is already void: classes changed after signing"
            self._notice(RULE, cause, "give --unsign to remove it, or sign again")
        elif entries:
            self.live.append(f"the jar's {entries[0]}")
        for found in bundle.descriptors:
            self._mind_descriptor(found, in_place=in_place)
        if bundle.zip is not None and descriptors.header_states_size(bundle.zip):
            cause = "a header before the jar's first entry states its old size, and is not updated"
            self._notice(STALE, cause, "preverify the bare jar, and then wrap it again")

    def refusal(self) -> Finding:
        cause = f"the input is signed ({' and '.join(self.live)}), and new maps would void that"
        return Finding(ERROR, RULE, cause, file=self.file, remedy=_REMEDY)

    def kept(self) -> Finding:
        cause = (
            f"the input is signed ({' and '.join(self.live)}) and its maps are valid, "
            "so its classes are left as they are"
        )
        return Finding(WARNING, RULE, cause, file=self.file, remedy=_REMEDY)

    def _notice(self, rule: str, cause: str, remedy: str) -> None:
        self.notices.append(Finding(WARNING, rule, cause, file=self.file, remedy=remedy))

    def _mind_descriptor(self, found: descriptors.FoundDescriptor, *, in_place: bool) -> None:
        if in_place and found.is_signed:
            self.live.append(f"the MIDlet-Jar-RSA-SHA1 of {found.path}")
        elif found.is_signed and found.output is not None:
            cause = f"{found.path} signs the old jar, so it is not copied beside the new one"
            self._notice(RULE, cause, "give --unsign to copy it without its signature")
        if in_place and found.output is None:
            self.notices.append(stale(found.path))


def stale(path: str, severity: str = WARNING) -> Finding:
    """The finding for a descriptor that was not given, and whose jar is replaced."""
    if path.lower().endswith(".jad"):
        cause = f"the jar changes, so {path} no longer describes it (installer error 904)"
        remedy = f"update its size with `stackproof preverify {files.for_shell(path)} --in-place`"
    else:
        cause = f"the jar changes, so {path} no longer states its size"
        remedy = "correct the size, or give the folder of both files as the input"
    return Finding(severity, STALE, cause, file=path, remedy=remedy)
