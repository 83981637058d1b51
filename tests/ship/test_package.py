"""`package`: merging, the manifest, the JAD, and what it refuses."""

import json
import os
from pathlib import Path

import pytest

import stackproof
from ship.kit import MANIFEST, PACKAGE, entries, jad, write_jar
from stackproof.archive.attributes import Attributes
from support.asm import assemble
from support.cases import write_classes

pytestmark = pytest.mark.usefixtures("project")
MANIFEST_NAME = "META-INF/MANIFEST.MF"


def test_the_suite_is_preverified_and_described(run):
    assert run(PACKAGE + " --strict")[0] == 0
    assert list(entries()) == [MANIFEST_NAME, "App.class", "levels/1.txt"]
    assert b"StackMap" in entries()["App.class"]
    assert entries()[MANIFEST_NAME].startswith(b"Manifest-Version: 1.0\r\nMIDlet-1: App,,App\r\n")
    size = str(os.path.getsize("dist/app.jar"))
    described = dict(line.split(": ") for line in MANIFEST.splitlines())
    assert jad() == described | {"MIDlet-Jar-URL": "app.jar", "MIDlet-Jar-Size": size}
    assert run("check dist/app.jad --strict")[0] == 0


def test_the_same_input_gives_the_same_bytes(run):
    run(PACKAGE)
    os.utime("classes/App.class", (0, 1_000_000_000))
    Path("res/levels/1.txt").chmod(0o600)
    result = stackproof.package(["res", Path("classes")], "again/app.jad", manifest="MANIFEST.MF")
    assert (result.verdict, result.interfaces, result.data) == ("accepted", "proved", None)
    for name in ("app.jar", "app.jad"):
        assert Path("again", name).read_bytes() == Path("dist", name).read_bytes()


def test_a_library_gives_its_classes_and_resources_but_not_its_description(run):
    library = {"lib/Util.class": assemble("class lib/Util")["lib/Util"], "lib/data": b"1"}
    extras = (MANIFEST_NAME, "META-INF/A.SF", "META-INF/A.RSA", "lib/.DS_Store")
    write_jar("lib.jar", library | dict.fromkeys(extras, b"Main-Class: lib.Util\n"))
    code, text = run(PACKAGE + " lib.jar -v")
    assert code == 0
    assert entries().keys() == {MANIFEST_NAME, "App.class", "levels/1.txt", *library}
    assert b"Main-Class" not in entries()[MANIFEST_NAME]
    assert "left out of the jar" in text


@pytest.mark.parametrize(("content", "code"), [("wall " * 50, 0), ("door", 1)])
def test_entries_clash_unless_they_are_equal(run, content, code):
    write_jar("lib.jar", {"levels/1.txt": content})
    status, text = run(PACKAGE + " lib.jar")
    assert (status, Path("dist").exists()) == (code, code == 0)
    assert ("lib.jar!levels/1.txt" in text and "clashes" in text) == (code == 1)


def test_the_output_and_the_manifest_stay_out_of_a_folder_that_holds_them(run):
    os.rename("MANIFEST.MF", "classes/manifest.txt")
    for _ in range(2):
        assert run("package classes --manifest classes/manifest.txt -o classes/app.jad")[0] == 0
        assert list(entries("classes/app.jar")) == [MANIFEST_NAME, "App.class"]


def test_a_long_value_wraps_between_characters_in_the_manifest_only(run):
    value = "Zażółć gęślą jaźń " * 12 + "end"
    Path("MANIFEST.MF").write_text(f"\ufeff{MANIFEST}\nMIDlet-Description: {value}", "utf-8")
    assert run(PACKAGE + " --strict")[0] == 0
    manifest = entries()[MANIFEST_NAME]
    assert all(len(line.decode().encode()) <= 72 for line in manifest.splitlines())
    assert Attributes(manifest, manifest=True).get("MIDlet-Description") == value
    assert jad()["MIDlet-Description"] == value


def test_the_users_url_goes_into_the_jad_and_an_old_size_and_signature_go(run):
    stale = "MIDlet-Jar-Size: 1\nMIDlet-Jar-RSA-SHA1: AAAA\n"
    url = "http://example.org/app.jar"
    Path("MANIFEST.MF").write_text(f"{MANIFEST}{stale}MIDlet-Jar-URL: {url}\n")
    assert run(PACKAGE + " --strict")[0] == 0
    assert b"MIDlet-Jar" not in entries()[MANIFEST_NAME]
    assert (jad()["MIDlet-Jar-URL"], "MIDlet-Jar-RSA-SHA1" in jad()) == (url, False)


def test_a_name_with_a_blank_is_a_valid_url(run):
    assert run("package classes --manifest MANIFEST.MF -o 'my game.jad'")[0] == 0
    assert jad("my game.jad")["MIDlet-Jar-URL"] == "my%20game.jar"
    assert run("check 'my game.jad' --strict")[0] == 0


def test_the_platform_is_declared_where_the_manifest_is_silent(run):
    Path("MANIFEST.MF").write_text(MANIFEST.partition("MicroEdition")[0])
    assert run(PACKAGE + " --platform cldc1.0 --platform midp2.0 --strict")[0] == 0
    declared = jad()["MicroEdition-Configuration"], jad()["MicroEdition-Profile"]
    assert declared == ("CLDC-1.0", "MIDP-2.0")


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        (MANIFEST.replace("MIDlet-Vendor: me\n", ""), "lacks MIDlet-Vendor"),
        (MANIFEST + "just words\n", "line 7"),
        (MANIFEST + "Two words: 1\n", "line 7"),
        (MANIFEST + "Key: a\x07b\n", "control character"),
        (MANIFEST.replace("App,,App", "App,,Absent"), "Absent"),
    ],
)
def test_a_manifest_that_no_phone_installs_is_refused(run, manifest, cause):
    Path("MANIFEST.MF").write_text(manifest)
    code, text = run(PACKAGE)
    assert (code, cause in text, Path("dist").exists()) == (1, True, False)


def test_a_rejected_class_is_named_where_it_lies_and_the_old_suite_stays(run):
    run(PACKAGE)
    before = Path("dist/app.jar").read_bytes()
    write_classes(Path("classes"), assemble("class Bad | method static run ()V | pop | return"))
    result = stackproof.package(["classes", "res"], "dist/app.jad", manifest="MANIFEST.MF")
    errors = [(f.rule, f.file, f.pc) for f in result.findings if f.severity == "error"]
    assert errors == [("stack-underflow", os.path.join("classes", "Bad.class"), 0)]
    assert Path("dist/app.jar").read_bytes() == before


def test_pack_applies(run):
    code, text = run(PACKAGE + " --pack --json")
    assert (code, json.loads(text)["pack_saved_bytes"] >= 0) == (0, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("classes --manifest MANIFEST.MF -o app.jar", "does not end in .jad"),
        ("lib.jar --manifest MANIFEST.MF -o lib.jad", "would replace the input lib.jar"),
        ("res/levels/1.txt --manifest MANIFEST.MF -o app.jad", "neither a folder nor a jar"),
        ("absent --manifest MANIFEST.MF -o app.jad", "cannot read absent"),
        ("classes --manifest absent.mf -o app.jad", "cannot read absent.mf"),
        ("classes --manifest MANIFEST.MF -o app.jad --chain ca.pem", "--sign"),
    ],
)
def test_a_wrong_request_says_what_to_do(run, line, cause):
    write_jar("lib.jar", {"data": b""})
    code, text = run(f"package {line}")
    assert (code, cause in text) == (2, True)
