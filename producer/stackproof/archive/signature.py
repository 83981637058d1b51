"""Signatures of JADs and jars: finding them, and removing them on request."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stackproof.archive.attributes import Attributes
    from stackproof.archive.bundle import Bundle

JAR_SIGNATURE = "MIDlet-Jar-RSA-SHA1"
#: The remedy where `has_cryptography` is false.
INSTALL = "install it with `pip install cryptography`"

_BLOCKS = (".RSA", ".DSA", ".EC")
_DIGESTS = {b"sha1": "sha1", b"sha": "sha1", b"sha256": "sha256", b"sha384": "sha384"}
_DIGESTS |= {b"sha512": "sha512", b"md5": "md5"}


def has_cryptography() -> bool:
    """Whether the optional package that signs and verifies is installed."""
    from importlib.util import find_spec

    return find_spec("cryptography") is not None


def certificate_name(path: int, number: int) -> str:
    """The JAD attribute of a certificate. In each certification path, the signer's is number 1."""
    return f"MIDlet-Certificate-{path}-{number}"


def is_jad_signature(name: str) -> bool:
    """Whether a JAD attribute signs the jar. MIDP 3 numbers them."""
    return name.lower().startswith("midlet-jar-rsa-sha")


def signs_jar(jad: Attributes) -> bool:
    """Whether a JAD holds a signature of its jar."""
    return any(is_jad_signature(name) and value for name, value in jad.values.items())


def is_jad_signing(name: str) -> bool:
    """Whether a JAD attribute is a signature or one of its certificates."""
    return is_jad_signature(name) or name.lower().startswith("midlet-certificate-")


def signature_files(names: list[str]) -> list[str]:
    """The entries that `jarsigner` adds; none unless there is a signature file."""
    found = [name for name in names if name[:9].upper() == "META-INF/" and "/" not in name[9:]]
    if not any(name.upper().endswith(".SF") for name in found):
        return []
    return [name for name in found if name.upper().endswith((".SF", *_BLOCKS))]


def is_void(bundle: Bundle) -> bool:
    """Whether a class has changed since the jar was signed, going by the manifest's digests."""
    import binascii
    import hashlib

    if bundle.manifest is None:
        return False
    text = b"\n".join(bundle.manifest.data.splitlines()).replace(b"\n ", b"")
    classes = {entry.name.encode(errors="replace"): entry.data for entry in bundle.classes}
    data = None
    for line in text.split(b"\n"):
        key, _, value = line.partition(b": ")
        key = key.lower().replace(b"-", b"")
        if key == b"name":
            data = classes.get(value)
        elif data is not None and key.endswith(b"digest") and key[:-6] in _DIGESTS:
            digest = hashlib.new(_DIGESTS[key[:-6]], data, usedforsecurity=False).digest()
            if binascii.b2a_base64(digest, newline=False) != value.strip():
                return True
    return False
