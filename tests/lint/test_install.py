"""JADs and manifests, each fault with the code that an installer reports."""

import re
from collections.abc import Callable
from pathlib import Path

import pytest

import stackproof
from lint.kit import jar, text_of, write
from stackproof.report import EVERY_PHONE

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


def midlet(name: str) -> str:
    return f"class {name} extends {MIDLET}"


def changed(attributes: dict[str, str], change: Change) -> bytes:
    if callable(change):
        return change(text_of(attributes).encode())
    return text_of({**attributes, **change}).encode()


def suite(folder: Path, manifest: Change, jad: Change) -> str:
    classes = (
        midlet("p/Game"),
        midlet("abstract Base"),
        f"class Bare extends {MIDLET} bare",
        "class A",
    )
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
        ({"Level": 1}, {"Level": 2, **SIGNED}, "jad-signature 909, jad-mismatch 905"),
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
        (replacing(b"Name: ", b"Name:  "), {}, "jad-mismatch 905"),
        ({"Level": " 1"}, {"Level": 1}, ""),
        ({"Level": "1 "}, {"Level": 1, **SIGNED}, "jad-signature 909, jad-mismatch 905"),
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
    assert summary(stackproof.check(suite(tmp_path, manifest, jad))) == expected


@pytest.mark.parametrize(
    ("manifest", "jad", "by_all"),
    [
        ({}, {"MIDlet-Jar-Size": 1}, True),
        ({}, {"MIDlet-Jar-Size": None}, True),
        ({}, {"MIDlet-Vendor": "Them"}, True),
        ({}, {"MIDlet-Version": "1.1"}, True),
        ({"Level": 1}, {"Level": 2, **SIGNED}, True),
        ({"Level": 1, "MicroEdition-Profile": "MIDP-1.0"}, {"Level": 2, **SIGNED}, False),
        ({}, {"MIDlet-Version": "1.0.0"}, False),
        ({}, lambda text: text + b"MIDlet-Jar-Size: 1\n", False),
        ({}, lambda text: text + b"MIDlet-Name: Other\n", False),
        ({}, replacing(b"MIDlet-Vendor", b"Midlet-Vendor"), False),
        ({"MIDlet-Name": "Игра"}, replacing(b"Game", "Игра".encode("cp1251")), False),
        ({}, lambda text: b"\xef\xbb\xbf" + text, False),
    ],
)
def test_only_what_midp_demands_stops_every_installer(manifest, jad, by_all, tmp_path):
    given = stackproof.check(suite(tmp_path, manifest, jad))
    assert given.findings
    assert any(finding.refused_by == EVERY_PHONE for finding in given.findings) == by_all
    found = stackproof.check(tmp_path / "game.jar")
    assert (summary(found), found.verdict) == (summary(given), "accepted")
    assert {finding.file for finding in found.findings} == {str(tmp_path / "game.jad")}
    assert not any(finding.refused_by for finding in found.findings)


def test_a_given_jad_decides_the_platform_unless_it_is_signed(tmp_path):
    older = {"MicroEdition-Profile": "MIDP-1.0"}
    given = stackproof.check(suite(tmp_path, {}, older))
    assert "MIDP 1.0" in given.platform
    assert "the JAD's value decides the platform" in given.findings[0].message
    assert "MIDP 2.0" in stackproof.check(tmp_path / "game.jar").platform
    assert "MIDP 2.0" in stackproof.check(suite(tmp_path, {}, older | SIGNED)).platform


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("Game, p.Game", "keep both commas"),
        ("Hide, Seek, , p.Game", "take the commas out"),
        (", , p.Game", "put a name"),
        (",,", "the MIDlet's class"),
    ],
)
def test_the_remedy_for_a_midlet_line_fits_its_fault(line, remedy, tmp_path):
    (finding,) = stackproof.check(suite(tmp_path, {"MIDlet-1": line}, {})).findings
    assert remedy in finding.remedy


def test_a_line_that_must_wrap_is_only_a_note(tmp_path):
    value = ", ".join(["javax.microedition.io.Connector.http"] * 3)
    wrapped = {"MIDlet-Permissions": f"{value[:50]}\n {value[50:]}"}
    (note,) = stackproof.check(suite(tmp_path, wrapped, {"MIDlet-Permissions": value})).findings
    assert (note.severity, "must wrap" in note.remedy) == ("note", True)


def test_a_desktop_program_is_not_passed_for_a_phone():
    data = jar("class A", files={MANIFEST: "Main-Class: A\n"})
    assert summary(stackproof.check(data)) == "manifest 907"
    assert summary(stackproof.check(data, platform="jdk")) == ""
    assert summary(stackproof.check(data, platform="cldc1.1")) == ""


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
    assert summary(stackproof.check(jar("class A"))) == ""
    assert summary(stackproof.preverify(jar(midlet("p/Game")))) == ""
    assert summary(stackproof.check(jar(midlet("p/Game")))) == "manifest 907"


def test_misspelt_manifest() -> None:
    files = {"Meta-inf/MANIFEST.MF": text_of(MAIN), "icon.png": ""}
    assert summary(stackproof.check(jar(midlet("p/Game"), files=files))) == "manifest 907"


def test_stored_entry_with_a_data_descriptor() -> None:
    data = bytearray(jar(midlet("p/Game"), files={"icon.png": "", MANIFEST: text_of(MAIN)}))
    data[data.index(b"PK\1\2") + 8] |= 8
    assert summary(stackproof.check(bytes(data))) == "jar-format 907"


def test_a_name_that_is_not_utf8_stops_a_desktop_jvm():
    data = jar("class A", files={"cafe.txt": ""}).replace(b"cafe.txt", b"caf\xe9.txt")
    assert summary(stackproof.check(data, platform="jdk")) == "jar-format warning"
    assert summary(stackproof.check(data)) == ""
