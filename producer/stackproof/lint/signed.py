"""Whether the signature in a JAD is that of its jar (MIDP 2.0, trusted suites)."""

from __future__ import annotations

import base64
import warnings
from datetime import datetime, timezone
from typing import TYPE_CHECKING

from stackproof.archive import signature
from stackproof.report import ERROR, WARNING, Finding

if TYPE_CHECKING:
    from stackproof.archive.attributes import Attributes
    from stackproof.archive.bundle import Bundle

RULE = "jad-signature"
_SIGN_AGAIN = "sign the suite again, as the last step, with `stackproof package --sign`"


def check_signature(bundle: Bundle) -> list[Finding]:
    """Verify the signature against the signer's certificate.

    Whether a phone trusts that certificate depends on its roots, which we cannot know.
    """
    jad, findings = bundle.jad, []
    if jad is None or bundle.zip is None:
        return []
    for name in filter(signature.is_jad_signature, jad.values):
        # MIDP 3 numbers its signatures, each like the certification path that it belongs to.
        suffix = name.rpartition("-")[2]
        certificate = signature.certificate_name(int(suffix) if suffix.isdecimal() else 1, 1)
        if jad.get(name) and jad.get(certificate):
            finding = _verify(bundle.zip.data[:], jad, name, certificate)
            findings += [finding] if finding else []
    for finding in findings:
        finding.file = bundle.origin
    return findings


def _verify(jar: bytes, jad: Attributes, name: str, certificate_name: str) -> Finding | None:
    if not signature.has_cryptography():
        cause = f"{name} was not verified, as that needs the cryptography package"
        return Finding(WARNING, RULE, cause, remedy=signature.INSTALL)
    from cryptography import x509
    from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
    from cryptography.hazmat.primitives import hashes
    from cryptography.hazmat.primitives.asymmetric import padding, rsa

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Old certificates break rules that came later.
            certificate = x509.load_der_x509_certificate(_decoded(jad, certificate_name))
            key, expiry = certificate.public_key(), certificate.not_valid_after_utc
    except (ValueError, x509.InvalidVersion, UnsupportedAlgorithm):
        cause = f"{name} was not verified, as {certificate_name} cannot be read as X.509"
        return Finding(WARNING, RULE, f"{cause} (installer error 909)", remedy=_SIGN_AGAIN)
    if not isinstance(key, rsa.RSAPublicKey):
        cause = f"{certificate_name} holds no RSA key (installer error 909)"
        return Finding(ERROR, RULE, cause, remedy=_SIGN_AGAIN)
    try:
        digest = hashes.SHA256() if "sha256" in name.lower() else hashes.SHA1()
        key.verify(_decoded(jad, name), jar, padding.PKCS1v15(), digest)
    except (InvalidSignature, ValueError):
        cause = (
            f"{name} is not a signature of this jar by the key of {certificate_name}: "
            "one of the three changed after signing (installer error 909)"
        )
        return Finding(ERROR, RULE, cause, remedy=_SIGN_AGAIN)
    if expiry < datetime.now(timezone.utc):
        cause = f"{certificate_name} expired on {expiry:%Y-%m-%d} (installer error 909)"
        return Finding(
            WARNING, RULE, cause, remedy="sign with a current certificate, or not at all"
        )
    return None


def _decoded(jad: Attributes, name: str) -> bytes:
    return base64.b64decode(jad.get(name) or "")
