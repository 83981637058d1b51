"""Ordinary files, odd files, JADs and signatures."""

import base64
import hashlib
import os
import subprocess
import zipfile
from pathlib import Path

import pytest

from shipping.kit import (
    FAMILY,
    MANIFEST,
    MANIFEST_NAME,
    STACKPROOF,
    Bench,
    contents,
    stack_map,
    write_folder,
    write_jar,
)

SIGNED_JAD = b"MIDlet-Certificate-1-1: AAAA\nMIDlet-Jar-RSA-SHA1: BBBB\n"
MULTI_RELEASE = {MANIFEST_NAME: b"Multi-Release: true\n"}
SIGNATURE_FILES = {"META-INF/A.SF": b"Signature-Version: 1.0\n", "META-INF/A.RSA": b"0"}


@pytest.mark.parametrize("name", ["a.jar", "A.JAR", "a.zip", "no suffix", "жёлтый dir/é 'x'.jar"])
def test_a_jar_keeps_all_but_its_maps(bench: Bench, name: str) -> None:
    entries = {
        "z é.txt": b"first",
        "t/": b"",
        **bench.classes("t/Branch", "t/Straight"),
        "a.class": bench.renamed("t/Branch", "a"),
        "A.class": bench.renamed("t/Branch", "A"),
        "é/Ж.class": bench.renamed("t/Branch", "é/Ж"),
        "__MACOSX/t/._Branch.class": b"\0\5\x16\7",
        "t/._Branch.class": b"\0\5\x16\7",
        "Meta-inf/Manifest.mf": b"Manifest-Version: 1.0\r",
    }
    write_jar(name, entries)
    assert bench.run(f'preverify "{name}" -o out/').code == 0
    out = Path("out", Path(name).name)
    new = contents(out)
    assert list(new) == list(entries)
    changed = [entry for entry in new if new[entry] != entries[entry]]
    assert changed == ["t/Branch.class", "a.class", "A.class", "é/Ж.class"]
    with zipfile.ZipFile(out) as archive:
        assert {info.date_time for info in archive.infolist()} == {(2005, 6, 7, 8, 9, 10)}
    assert bench.passes(f'"{out}"')


@pytest.mark.parametrize("name", ["app.jar", "app.jad", "in", "in/t/Finally.class"])
@pytest.mark.parametrize("form", ["stackmap", "table", "sparse", "compact"])
def test_a_second_run_touches_nothing(bench: Bench, name: str, form: str) -> None:
    classes = bench.classes("t/Both", "t/Finally", "t/Dead", *FAMILY)
    bench.midlet(classes)
    write_folder("in", classes)
    before = contents(".")
    assert bench.run(f"preverify {name} -o {name} --format {form}").code == 0
    first = {path: (data, os.stat(path).st_ino) for path, data in contents(".").items()}
    assert contents(".") != before
    assert bench.run(f"preverify {name} --in-place --format {form}").code == 0
    assert {path: (data, os.stat(path).st_ino) for path, data in contents(".").items()} == first
    assert bench.passes(name)


def test_a_folder_keeps_its_resources_and_the_outputs_other_files(bench: Bench) -> None:
    write_folder("in", {**bench.classes("t/Branch"), "res/icon.png": b"png"})
    Path("in/empty").mkdir()
    write_folder("out", {"mine.txt": b"mine"})
    assert bench.run("preverify in -o out").code == 0
    assert list(contents("out")) == ["mine.txt", "res/icon.png", "t/Branch.class"]
    assert Path("out/empty").is_dir()


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("u/Other.class", "move it to t/Branch.class"),
        ("classes/t/Branch.class", "classes/ is not part of its package"),
        ("Branch.class", "its package starts with t/"),
        ("t\\Branch.class", "backslashes"),
        ("../../Evil.class", "leads outside"),
    ],
)
def test_a_misplaced_class_is_explained(bench: Bench, place: str, cause: str) -> None:
    write_jar("in.jar", {place: bench.data("t/Branch")})
    run = bench.run("preverify in.jar -o a/b/out.jar")
    assert (run.code, os.listdir()) == (1, ["in.jar"])
    assert cause in run.err


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("again", "code", "cause"),
    [
        ("t/Straight.class", 1, "duplicate entry t/Straight.class"),
        ("old/Straight.class", 1, "also defined in t/Straight.class"),
        ("icon.png", 0, "duplicate entry icon.png"),
    ],
)
def test_a_duplicate_is_named(bench: Bench, again: str, code: int, cause: str) -> None:
    write_jar("in.jar", {**bench.classes("t/Straight"), "icon.png": b""})
    with zipfile.ZipFile("in.jar", "a") as archive:
        archive.writestr(again, bench.data("t/Straight"))
    run = bench.run("check in.jar")
    assert run.code == code
    assert cause in run.err


def test_an_input_without_classes_is_not_passed_in_silence(bench: Bench) -> None:
    write_folder("src", {"A.java": b"class A {}"})
    assert "[no-classes]" in bench.run("check src").err


def test_each_release_of_a_multi_release_jar_has_its_own_view(bench: Bench) -> None:
    orphan = bench.data("t/A").replace(b"t/Parent", b"t/Branch")
    entries = MULTI_RELEASE | bench.classes("t/Join", "t/Branch", *FAMILY)
    entries["META-INF/versions/9/t/Join.class"] = bench.data("t/Join")
    write_jar("in.jar", entries)
    assert bench.run("preverify in.jar -o out.jar").code == 0
    assert stack_map(contents("out.jar")["META-INF/versions/9/t/Join.class"], "pick")
    write_jar("bad.jar", {**contents("out.jar"), "META-INF/versions/11/t/A.class": orphan})
    (fault,) = bench.run("check bad.jar --json").json["findings"]
    assert (fault["class"], fault["severity"]) == ("t/Join", "error")


@pytest.mark.parametrize(("releases", "code"), [(100, 0), (101, 1)])
def test_releases_are_limited(bench: Bench, releases: int, code: int) -> None:
    names = [f"META-INF/versions/{9 + n}/t/Straight.class" for n in range(releases)]
    write_jar("in.jar", MULTI_RELEASE | dict.fromkeys(names, bench.data("t/Straight")))
    assert bench.run("check in.jar").code == code


def test_a_desktop_jar_is_warned_of_what_its_jdk_lacks(bench: Bench) -> None:
    write_jar("in.jar", {"m/Builder.class": bench.data("m/Builder").replace(b"append", b"attend")})
    assert "StringBuilder.attend(int)" in bench.run("preverify in.jar -o out.jar").err


def test_a_module_descriptor_is_copied(bench: Bench) -> None:
    descriptor = (bench.samples / "classes/module-info.class").read_bytes()
    write_jar("in.jar", {"module-info.class": descriptor, **bench.classes("m/Plain")})
    assert bench.run("preverify in.jar -o out.jar --format compact --json").json["classes"] == 2
    assert contents("out.jar")["module-info.class"] == descriptor


def test_a_jad_changes_only_in_its_size(bench: Bench) -> None:
    bench.midlet(jad="\r\nMIDlet-Description:  é \r\n".encode("latin-1"))
    before = contents(".")
    assert bench.run("preverify app.jad -o out/new.jad").code == 0
    old_size, new_size = (b"%d" % os.path.getsize(path) for path in ("app.jar", "out/app.jar"))
    assert Path("out/new.jad").read_bytes() == before["app.jad"].replace(old_size, new_size)
    assert old_size != new_size
    assert before.items() <= contents(".").items()


def test_a_new_jad_may_not_take_the_old_ones_jar(bench: Bench) -> None:
    bench.midlet()
    before = contents(".")
    run = bench.run("preverify app.jad -o new.jad")
    assert (run.code, contents(".")) == (2, before)
    assert "another folder" in run.err


def test_rewriting_a_jar_under_its_jad_is_pointed_out(bench: Bench) -> None:
    bench.midlet()
    assert "[stale-jad]" in bench.run("preverify app.jar --in-place").err


@pytest.mark.parametrize(
    ("source", "jad", "extra"),
    [("app.jad", SIGNED_JAD, {}), ("app.jar", SIGNED_JAD, {}), ("app.jar", b"", SIGNATURE_FILES)],
    ids=["jad", "jar-under-jad", "jar"],
)
def test_a_signature_is_never_voided_unasked(
    bench: Bench, source: str, jad: bytes, extra: dict[str, bytes]
) -> None:
    bench.midlet(extra, jad)
    before = contents(".")
    run = bench.run(f"preverify {source} --in-place")
    assert (run.code, contents(".")) == (1, before)
    assert "--unsign" in run.err


def test_unsign_removes_the_signatures(bench: Bench) -> None:
    bench.midlet(SIGNATURE_FILES, SIGNED_JAD)
    assert bench.run("preverify app.jad --in-place --unsign").code == 0
    assert not SIGNATURE_FILES.keys() & contents("app.jar").keys()
    assert not set(SIGNED_JAD.splitlines()) & set(Path("app.jad").read_bytes().splitlines())
    assert bench.passes("app.jad --strict")


def test_a_signed_jar_with_valid_maps_is_left_alone(bench: Bench) -> None:
    write_jar("in.jar", {**bench.classes("m/SwitchTry", "m/Plain"), **SIGNATURE_FILES})
    run = bench.run("preverify in.jar -o out.jar")
    assert (run.code, Path("out.jar").read_bytes()) == (0, Path("in.jar").read_bytes())
    assert "left as they are" in run.err
    assert bench.run("preverify in.jar -o out.jar --format compact").code == 1


@pytest.mark.parametrize("void", [False, True])
def test_a_signature_that_is_already_void_is_no_obstacle(bench: Bench, void: bool) -> None:
    digest = base64.b64encode(hashlib.sha256(bench.data("t/Branch") + b"x" * void).digest())
    section = b"\nName: t/Bra\n nch.class\nSHA-256-Digest: " + digest + b"\n"
    bench.midlet(
        {**bench.classes("t/Branch"), **SIGNATURE_FILES, MANIFEST_NAME: MANIFEST + section}
    )
    run = bench.run("preverify app.jar -o out.jar")
    assert (run.code, "already void" in run.err) == (0 if void else 1, void)


def test_a_full_disk_leaves_the_input_whole(bench: Bench) -> None:
    resource = pytest.importorskip("resource")
    bench.midlet()
    before = contents(".")
    done = subprocess.run(
        [*STACKPROOF, "preverify", "app.jad", "--in-place"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, contents(".")) == (2, before)
    assert done.stderr.startswith("error: cannot write app.jar")
