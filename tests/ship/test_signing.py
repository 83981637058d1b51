"""Signing with keys that OpenSSL makes, verified by OpenSSL and by `check`."""

import base64
import shutil
import ssl
import subprocess
from pathlib import Path

import pytest

import stackproof
from ship.kit import PACKAGE, entries, jad
from stackproof.archive import signature

pytestmark = pytest.mark.usefixtures("project")
PASSWORD = "sésame"

# The signer's certificate comes from an intermediate, and that one's from a root.
MAKE_KEYS = f"""
openssl req -x509 -newkey rsa:1024 -nodes -keyout root.key -out root.crt -subj /CN=root
issue() {{
    openssl req -newkey rsa:1024 -nodes -keyout $1.key -subj /CN=$1 |
        openssl x509 -req -CA $2.crt -CAkey $2.key -set_serial 2 -out $1.crt
}}
issue middle root
issue signer middle
cat root.crt signer.crt middle.crt > chain.pem
cat chain.pem signer.key > all.pem
openssl pkey -in signer.key -aes128 -passout pass:{PASSWORD} -out locked.key
openssl pkcs12 -export -in all.pem -passout pass:{PASSWORD} -out key.p12
openssl x509 -in signer.crt -pubkey -noout > public.pem
openssl genpkey -algorithm ed25519 -out other.key
printf '\\376\\355\\376\\355' > old.jks
"""


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    subprocess.run(["sh", "-ec", MAKE_KEYS], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture(autouse=True)
def keys_at_hand(project, keys):
    shutil.copytree(keys, project, dirs_exist_ok=True)


def certificate(name):
    return base64.b64encode(ssl.PEM_cert_to_DER_cert(Path(name).read_text())).decode()


@pytest.mark.parametrize(
    "key", ["key.p12", "all.pem", "signer.key --chain chain.pem", "locked.key --chain chain.pem"]
)
def test_openssl_verifies_the_signature(run, monkeypatch, key):
    monkeypatch.setenv("STACKPROOF_KEY_PASSWORD", PASSWORD)
    assert run(f"{PACKAGE} --sign {key} --strict")[0] == 0
    path = {name: value for name, value in jad().items() if "Certificate" in name}
    assert path == {
        "MIDlet-Certificate-1-1": certificate("signer.crt"),
        "MIDlet-Certificate-1-2": certificate("middle.crt"),
    }
    Path("signature").write_bytes(base64.b64decode(jad()["MIDlet-Jar-RSA-SHA1"]))
    verify = "openssl dgst -sha1 -verify public.pem -signature signature dist/app.jar"
    assert subprocess.run(verify.split(), capture_output=True, check=False).returncode == 0


def test_a_changed_jar_fails_the_check(run):
    options = {"manifest": "MANIFEST.MF", "sign": "key.p12", "password": PASSWORD}
    stackproof.package("classes", "dist/app.jad", **options)
    assert run("check dist/app.jad --strict")[0] == 0
    jar = bytearray(Path("dist/app.jar").read_bytes())
    jar[10] ^= 1  # This is the first entry's time, so nothing but the signature can tell.
    Path("dist/app.jar").write_bytes(jar)
    result = stackproof.check("dist/app.jad")
    assert [f.rule for f in result.findings if f.severity == "error"] == ["jad-signature"]


def test_a_key_among_the_resources_is_not_shipped(run):
    shutil.copy("all.pem", "res")
    assert run(f"{PACKAGE} --sign res/all.pem")[0] == 0
    assert "all.pem" not in entries()


@pytest.mark.parametrize(
    ("key", "password", "cause"),
    [
        ("key.p12", None, "STACKPROOF_KEY_PASSWORD"),
        ("key.p12", "wrong", "the password is wrong"),
        ("locked.key --chain chain.pem", "wrong", "the password is wrong"),
        ("signer.key", None, "no certificate for its key"),
        ("signer.key --chain root.crt", None, "no certificate for its key"),
        ("signer.key --chain MANIFEST.MF", None, "cannot read the certificates"),
        ("chain.pem", None, "holds no private key"),
        ("other.key", None, "no RSA key"),
        ("old.jks", None, "keytool"),
    ],
)
def test_an_unusable_key_says_why(run, monkeypatch, key, password, cause):
    if password:
        monkeypatch.setenv("STACKPROOF_KEY_PASSWORD", password)
    code, text = run(f"{PACKAGE} --sign {key}")
    assert (code, cause in text, Path("dist").exists()) == (2, True, False)


def test_without_cryptography_nothing_is_signed_or_passed_in_silence(run, monkeypatch):
    run(f"{PACKAGE} --sign all.pem")
    monkeypatch.setattr(signature, "has_cryptography", lambda: False)
    assert run(f"{PACKAGE} --sign all.pem")[0] == 2
    findings = stackproof.check("dist/app.jad").findings
    assert [(f.severity, f.rule) for f in findings] == [("warning", "jad-signature")]
