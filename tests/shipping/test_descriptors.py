"""Descriptors that were not named: beside a jar, before it, or in a folder that was given."""

import os
import shlex
from pathlib import Path

import pytest

from shipping.kit import contents, write_folder

SIGNED = b"MIDlet-Certificate-1-1: AAAA\nMIDlet-Jar-RSA-SHA1: BBBB\n"


def collection(bench, jad=b""):
    """A MIDlet in `in`, with a JAD under another name, and a DoJa descriptor in Shift JIS."""
    bench.midlet(jad=jad)
    jam = "AppName = ゲーム\r\nPackageURL = app.jar\r\nAppSize = {}\r\n"
    write_folder(
        "in",
        {
            "app.jar": Path("app.jar").read_bytes(),
            "nokia.jad": Path("app.jad").read_bytes(),
            "game.jam": jam.format(os.path.getsize("app.jar")).encode("shift-jis"),
        },
    )
    return jam


def stale(run):
    found = [each["message"] for each in run.json["findings"] if each["rule"] == "stale-jad"]
    return [Path(message.partition(": ")[0]).name for message in found]


@pytest.mark.parametrize(("where", "folder"), [("--in-place", "in"), ("-o out", "out")])
def test_those_of_a_given_folder_are_updated(bench, where, folder):
    jam = collection(bench)
    run = bench.run(f"preverify in {where} --strict --json")
    size = os.path.getsize(f"{folder}/app.jar")
    assert (run.code, run.json["findings"]) == (0, [])
    assert size != os.path.getsize("app.jar")
    assert contents(folder)["game.jam"] == jam.format(size).encode("shift-jis")
    assert bench.passes(f"{folder}/nokia.jad --strict")


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("in/app.jar --in-place", ["game.jam", "nokia.jad"]),
        ("in/nokia.jad --in-place", ["game.jam"]),
        ("app.jar -o in", ["game.jam", "nokia.jad"]),
        ("app.jad -o in/nokia.jad", ["game.jam"]),
        ("in/app.jar -o elsewhere.jar", []),
    ],
)
def test_others_are_named_and_left_alone(bench, line, named):
    collection(bench)
    before = contents("in")
    run = bench.run(f"preverify {line} --json")
    assert (run.code, stale(run)) == (0, named)
    assert all(contents("in")[name] == before[name] for name in named)


def test_the_remedy_for_a_stale_jad_can_be_pasted(bench):
    bench.midlet()
    os.rename("app.jad", "my $app.jad")
    remedy = bench.run("preverify app.jar --in-place").err.split("`")[1]
    assert bench.run(remedy.removeprefix("stackproof ")).code == 0
    assert bench.passes(shlex.quote("my $app.jad") + " --strict")


def test_a_jad_that_fits_the_new_jar_is_not_called_stale(bench):
    bench.midlet()
    bench.run("preverify app.jad -o out/")
    assert stale(bench.run("preverify app.jar -o out/ --json")) == []


@pytest.mark.parametrize(
    ("header", "named"), [(b"KJX\0MIDlet-Jar-Size: 1\n", ["app.jar"]), (b"#!/bin/sh\n", [])]
)
def test_a_header_that_states_the_size_is_named(bench, header, named):
    bench.jar("app.jar", "t/Branch")
    Path("app.jar").write_bytes(header + Path("app.jar").read_bytes())
    assert stale(bench.run("preverify app.jar -o out.jar --json")) == named
    assert Path("out.jar").read_bytes().startswith(header)


def test_a_signed_jad_in_a_folder_is_never_voided_unasked(bench):
    collection(bench, SIGNED)
    assert bench.run("preverify in --in-place").code == 1
    assert "nokia.jad signs the old jar" in bench.run("preverify in -o out").err
    assert list(contents("out")) == ["app.jar", "game.jam"]
    assert bench.run("preverify in --in-place --unsign --strict").code == 0
    assert bench.passes("in/nokia.jad --strict")


@pytest.mark.parametrize(
    ("text", "cause"),
    [(b"MIDlet-Jar-URL: gone.jar\n", "its jar is not there"), (b"<html>", "not a JAD")],
)
def test_a_jad_in_a_folder_that_leads_to_no_jar_is_a_warning(bench, text, cause):
    bench.jar("in/a.jar", "t/Straight")
    Path("in/lost.jad").write_bytes(text)
    run = bench.run("check in")
    assert (run.code, cause in run.err, "lost.jad" in run.err) == (0, True, True)
    assert bench.run("check in --strict").code == 1
    assert bench.run("check in --strict --allow orphan-jad").code == 0


def test_a_signature_holds_when_its_jad_and_its_jar_are_both_given(bench):
    bench.midlet(jad=SIGNED)
    before = contents(".")
    assert bench.run("preverify app.jar app.jad --in-place -j1").code == 1
    assert (bench.sun("-d . app.jar app.jad").code, contents(".")) == (1, before)


def test_an_unrelated_file_with_a_descriptors_suffix_is_no_concern(bench):
    bench.jar("in/a.jar", "t/Straight")
    Path("in/build.jam").write_bytes(b"exe hello : hello.cpp ;\n")
    assert bench.passes("in --strict")
