"""JADs and manifests, each fault with the code that an installer reports."""

import re
from collections.abc import Callable
from pathlib import Path

import pytest

import stackproof
from lint.forge import ABSTRACT, PUBLIC, Class, jar, text_of, write

MIDLET = "javax/microedition/midlet/MIDlet"
MANIFEST = "META-INF/MANIFEST.MF"
SHARED = {"MIDlet-Name": "Game", "MIDlet-Version": "1.0", "MIDlet-Vendor": "Us"}
MAIN = {
    "Manifest-Version": "1.0",
    **SHARED,
    "MIDlet-1": "Game, /icon.png, p.Game",
    "MicroEdition-Configuration": "CLDC-1.1",
    "MicroEdition-Profile": "MIDP-2.0",
}
SIGNED = {"MIDlet-Jar-RSA-SHA1": "AAAA", "MIDlet-Certificate-1-1": "AAAA"}

Change = dict[str, object] | Callable[[bytes], bytes]


def midlet(name: str, flags: int = PUBLIC) -> Class:
    code = f"aload_0, invokespecial {MIDLET}.<init>:()V, return"
    return Class(name, MIDLET, flags=flags).method("<init>()V", code)


def changed(attributes: dict[str, str], change: Change) -> bytes:
    if callable(change):
        return change(text_of(attributes).encode())
    return text_of({**attributes, **change}).encode()


def suite(folder: Path, manifest: Change, jad: Change) -> str:
    classes = midlet("p/Game"), midlet("Base", PUBLIC | ABSTRACT), Class("Bare", MIDLET), Class()
    data = jar(*classes, files={MANIFEST: changed(MAIN, manifest), "icon.png": b""})
    write(folder / "game.jar", data)
    own = {"MIDlet-Jar-URL": "game.jar", "MIDlet-Jar-Size": str(len(data))}
    return write(folder / "game.jad", changed(SHARED | own, jad))


def summary(result: stackproof.Result) -> str:
    """Each finding as its rule, with its code or else its severity."""
    codes = [re.findall(r"installer error (\d+)", f.message) for f in result.findings]
    pairs = zip(result.findings, codes, strict=True)
    return ", ".join(f"{f.rule} {code[0] if code else f.severity}" for f, code in pairs)


def replacing(old: bytes, new: bytes) -> Callable[[bytes], bytes]:
    return lambda text: text.replace(old, new, 1)


@pytest.mark.parametrize(
    ("manifest", "jad", "expected"),
    [
        ({}, {}, ""),
        ({}, lambda text: b"\n" + text.replace(b"\n", b" \r\n\r\n"), ""),
        ({}, {"MIDlet-Jar-Size": 1}, "jad-size 904"),
        ({}, {"MIDlet-Jar-Size": "2 KB"}, "jad-size 906"),
        ({}, {"MIDlet-Jar-Size": None}, "jad 906"),
        ({}, {"MIDlet-Jar-URL": None}, "jad 906"),
        ({}, replacing(b"MIDlet-Vendor", b"Midlet-Vendor"), "jad 906"),
        ({}, {"MIDlet-Version": "1.1"}, "jad-mismatch 905"),
        ({"Level": 1}, {"Level": 2}, "jad-mismatch note"),
        ({"Level": 1}, {"Level": 2, **SIGNED}, "jad-mismatch 905"),
        ({}, {"MIDlet-Jar-RSA-SHA1": "AAAA"}, "jad 909"),
        ({"MIDlet-Version": "1.100"}, {"MIDlet-Version": "1.100"}, "manifest 907, jad 906"),
        ({"MIDlet-Name": "n" * 33}, {"MIDlet-Name": "n" * 33}, "manifest note, jad note"),
        ({}, lambda text: b"\xef\xbb\xbf" + text, "jad 906"),
        ({}, lambda text: text + b"Note: caf\xe9\n", "jad 906"),
        ({}, lambda text: text + b"Note: a\ab\n", "jad 906"),
        ({}, lambda text: text + b"Note: a\nNote: b\n", "jad 906"),
        ({}, lambda text: text + b"words\n", "jad 906"),
        ({}, replacing(b"\n", b"\r"), "jad 906"),
        ({}, replacing(b"Game", b"Ga\n me"), "jad 906"),
        (lambda text: b"\xef\xbb\xbf" + text, {}, "manifest 907"),
        (bytes.rstrip, {}, "manifest 907"),
        (replacing(b"\n", b"\n\n"), {}, "manifest 907"),
        (replacing(b"Game", b"Ga\n me"), {}, "manifest-wrapped 905"),
        (replacing(b"p.Game", b"p.Ga\n me"), {}, "manifest-wrapped note"),
        (
            replacing(b"p.Game", b"p.Ga\n me"),
            {"MIDlet-1": MAIN["MIDlet-1"]},
            "manifest-wrapped 905",
        ),
        ({"Manifest-Version": None}, {}, "manifest note"),
        ({"MIDlet-Vendor": None}, {}, "manifest 907"),
        ({"MicroEdition-Profile": None}, {}, "manifest 907"),
        ({"MicroEdition-Profile": None}, {"MicroEdition-Profile": "MIDP-2.0"}, "manifest note"),
        ({"MicroEdition-Profile": "MIDP-3.0"}, {}, "unknown-platform 908"),
        ({"MIDlet-1": "Game, , p.Gone"}, {}, "midlet-class 907"),
        ({"MIDlet-1": "Game, , A"}, {}, "midlet-class 907"),
        ({"MIDlet-1": "Game, , Base"}, {}, "midlet-class 907"),
        ({"MIDlet-1": "Game, , Bare"}, {}, "midlet-class 907"),
        ({"MIDlet-1": "Game, p.Game"}, {}, "midlet-class 907"),
        ({}, {"MIDlet-2": "Game"}, "midlet-class 906"),
        ({"MIDlet-3": "Game, icon.png, p.Game"}, {}, "midlet-class warning"),
        ({"MIDlet-1": "Game, /Icon.png, p.Game"}, {}, "midlet-icon 907"),
        ({}, {"MIDlet-Icon": "gone.png"}, "midlet-icon 907"),
    ],
)
def test_fault_has_its_code(manifest: Change, jad: Change, expected: str, tmp_path: Path) -> None:
    result = stackproof.check(suite(tmp_path, manifest, jad))
    assert (summary(result), result.verdict) == (expected, "accepted")


def test_findings_name_the_file_at_fault_and_the_values(tmp_path: Path) -> None:
    path = suite(tmp_path, {"MIDlet-Icon": "ICON.png"}, {"MIDlet-Vendor": "Them"})
    mismatch, icon = stackproof.check(path).findings
    assert (mismatch.file, mismatch.expected, mismatch.found) == (path, "Us", "Them")
    assert (icon.file, icon.remedy) == (str(tmp_path / "game.jar"), "write /icon.png")


def test_preverify_does_not_warn_of_the_size_that_it_mends(tmp_path: Path) -> None:
    path = suite(tmp_path, {}, {"MIDlet-Jar-Size": 1})
    assert summary(stackproof.preverify(path, path)) == ""
    assert summary(stackproof.check(path)) == ""


def test_jar_without_a_manifest() -> None:
    assert summary(stackproof.check(jar(Class()))) == ""
    assert summary(stackproof.preverify(jar(midlet("p/Game")))) == ""
    assert summary(stackproof.check(jar(midlet("p/Game")))) == "manifest 907"


def test_misspelt_manifest() -> None:
    files = {"Meta-inf/MANIFEST.MF": text_of(MAIN), "icon.png": ""}
    assert summary(stackproof.check(jar(midlet("p/Game"), files=files))) == "manifest 907"


def test_stored_entry_with_a_data_descriptor() -> None:
    data = bytearray(jar(midlet("p/Game"), files={"icon.png": "", MANIFEST: text_of(MAIN)}))
    data[data.index(b"PK\1\2") + 8] |= 8
    assert summary(stackproof.check(bytes(data))) == "jar-format 907"
