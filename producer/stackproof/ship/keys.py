"""Signing a jar as MIDP 2.0 says: RSA over its SHA-1, with X.509 certificates in the JAD.

This module needs the `cryptography` package, so it is imported only when there is a key.
"""

from __future__ import annotations

import base64
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from stackproof.archive import files, limits, signature
from stackproof.errors import UsageError

if TYPE_CHECKING:
    from collections.abc import Callable

#: The command line takes a key's password from this variable, or else asks for it.
PASSWORD_VARIABLE = "STACKPROOF_KEY_PASSWORD"

_PEM = b"-----BEGIN "
_JAVA_KEY_STORES = (b"\xfe\xed\xfe\xed", b"\xce\xce\xce\xce")


@dataclass(frozen=True)
class SigningKey:
    """A private key, and its certification path from the signer's certificate upwards."""

    key: rsa.RSAPrivateKey
    path: list[x509.Certificate]

    def attributes(self, jar: bytes) -> dict[str, str]:
        """What the JAD says of a signed jar."""
        values = {
            signature.certificate_name(1, number): each.public_bytes(serialization.Encoding.DER)
            for number, each in enumerate(self.path, 1)
        }
        values[signature.JAR_SIGNATURE] = self.key.sign(jar, padding.PKCS1v15(), hashes.SHA1())
        return {name: base64.b64encode(value).decode() for name, value in values.items()}


def load_key(path: str, chain: str | None, password: Callable[[], str | None]) -> SigningKey:
    """Read a PKCS#12 or PEM file, and perhaps more certificates from `chain`.

    `password` is called only if the key is encrypted.
    """
    data = files.read(path, limits.MAX_TEXT_BYTES)
    if data.startswith(_JAVA_KEY_STORES):
        raise UsageError(
            f"{path} is a Java key store; convert it with "
            "`keytool -importkeystore -srckeystore OLD -destkeystore NEW.p12`"
        )
    if _PEM in data and b"PRIVATE KEY-----" not in data:
        raise UsageError(f"{path} holds no private key; give the key's file, and this as --chain")
    try:
        key, certificates = _decode(path, data, None)
    except (TypeError, ValueError):
        key, certificates = _decrypt(path, data, password())
    if not isinstance(key, rsa.RSAPrivateKey):
        raise UsageError(f"{path} holds no RSA key, and MIDP knows no other kind; make an RSA key")
    if chain is not None:
        certificates += _certificates(chain, files.read(chain, limits.MAX_TEXT_BYTES))
    return SigningKey(key, _certification_path(path, key, certificates))


def _decrypt(path: str, data: bytes, password: str | None) -> tuple[object, list[x509.Certificate]]:
    if not password:
        raise UsageError(
            f"{path} needs a password, or is no PKCS#12 or PEM key; "
            f"put the password in the environment variable {PASSWORD_VARIABLE}"
        )
    try:
        return _decode(path, data, password.encode(errors="surrogateescape"))
    except (TypeError, ValueError):
        raise UsageError(
            f"cannot open {path}: the password is wrong, or this is no PKCS#12 or PEM key; "
            "check both"
        ) from None


def _decode(
    path: str, data: bytes, password: bytes | None
) -> tuple[object, list[x509.Certificate]]:
    try:
        if _PEM not in data:
            key, own, others = pkcs12.load_key_and_certificates(data, password)
            return key, [own, *others] if own else others
        certificates = _certificates(path, data) if b"CERTIFICATE-----" in data else []
        return serialization.load_pem_private_key(data, password), certificates
    except UnsupportedAlgorithm as error:
        raise UsageError(f"cannot open {path}: {error}; export the key again with AES") from None


def _certificates(path: str, data: bytes) -> list[x509.Certificate]:
    try:
        if _PEM in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except (ValueError, x509.InvalidVersion):
        raise UsageError(f"cannot read the certificates in {path}; give them as PEM") from None


def _certification_path(
    path: str, key: rsa.RSAPrivateKey, certificates: list[x509.Certificate]
) -> list[x509.Certificate]:
    """The signer's certificate and its issuers, without the root, which the phone holds."""
    found = [each for each in certificates if each.public_key() == key.public_key()][:1]
    if not found:
        raise UsageError(f"{path} comes with no certificate for its key; give one with --chain")
    issuers = {each.subject: each for each in certificates if each.subject != each.issuer}
    while found[-1].issuer in issuers and issuers[found[-1].issuer] not in found:
        found.append(issuers[found[-1].issuer])
    return found
