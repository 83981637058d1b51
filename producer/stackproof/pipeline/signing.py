"""What a rewrite would do to a signature."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.archive import bundle as bundles
from stackproof.archive import files, jad, signature
from stackproof.errors import Rejected, UsageError
from stackproof.report import ERROR, WARNING, Finding

if TYPE_CHECKING:
    from stackproof.archive.attributes import Attributes
    from stackproof.archive.bundle import Bundle

RULE = "signed"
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
        if bundle.jad is not None and _is_signed(bundle.jad):
            self.live.append("the JAD's MIDlet-Jar-RSA-SHA1")
        entries = signature.signature_files(bundle.names) if bundle.zip else []
        if entries and signature.is_void(bundle):
            cause = f"the signature {entries[0]} is already void: classes changed after signing"
            self._notice(RULE, cause, "give --unsign to remove it, or sign again")
        elif entries:
            self.live.append(f"the jar's {entries[0]}")
        if in_place and bundle.kind == bundles.JAR:
            self._mind_jad_beside(bundle.origin)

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

    def _mind_jad_beside(self, jar: str) -> None:
        """A jar that is rewritten in place may have a JAD that was not named."""
        path = os.path.splitext(jar)[0] + (".JAD" if jar.endswith(".JAR") else ".jad")
        try:
            text = jad.read(path)
            if not files.same_file(jad.find_jar(path, text), jar):
                return
        except (Rejected, UsageError):
            return
        if _is_signed(text):
            self.live.append(f"the MIDlet-Jar-RSA-SHA1 of {path}")
        cause = f"the jar changes, so {path} no longer describes it (install error 904)"
        self._notice("stale-jad", cause, "give the JAD as the input: both are then updated")


def _is_signed(text: Attributes) -> bool:
    return any(signature.is_jad_signature(name) and value for name, value in text.values.items())
