"""Nothing in an input goes unchecked, and no output is cut short, without a word."""

import os
import subprocess
import zipfile
from pathlib import Path

import pytest

import stackproof
from shipping.kit import (
    FAMILY,
    STACKPROOF,
    contents,
    posix_only,
    stack_map,
    write_folder,
    write_jar,
)


def findings(path):
    return [(each.severity, each.rule) for each in stackproof.check(path).findings]


def test_a_class_named_like_a_folder_is_checked_and_rewritten(bench):
    write_jar("in.jar", {"t/Branch.class/": bench.data("t/Branch"), "empty.class/": b""})
    assert set(findings("in.jar")) == {("warning", "entry-name"), ("error", "frame-missing")}
    assert bench.run("preverify in.jar -o out.jar").code == 0
    assert stack_map(contents("out.jar")["t/Branch.class/"], "sign")


def test_a_class_in_a_package_named_like_litter_is_checked(bench):
    write_jar("in.jar", {"__MACOSX/B.class": bench.renamed("t/Branch", "__MACOSX/B")})
    assert ("error", "frame-missing") in findings("in.jar")


@pytest.mark.parametrize(
    ("name", "beside_a_class", "alone"),
    [
        ("lib/inner.jar", ("note", "unchecked-entry"), ("warning", "no-classes")),
        ("META-INF/versions/9/t/B.class", ("note", "unchecked-entry"), ("warning", "no-classes")),
        ("T/B.CLASS", ("warning", "entry-name"), ("warning", "entry-name")),
    ],
)
def test_code_that_no_vm_loads_is_named_and_copied(bench, name, beside_a_class, alone):
    write_jar("alone.jar", {name: b"damaged"})
    write_jar("in.jar", {name: b"damaged", **bench.classes("t/Straight")})
    assert (findings("in.jar"), findings("alone.jar")) == ([beside_a_class], [alone])
    assert name in bench.run("preverify in.jar -o out.jar").err
    assert contents("out.jar")[name] == b"damaged"


def test_a_class_that_only_a_streaming_reader_finds_is_named(bench):
    write_jar("alias.jar", {**bench.classes("t/Straight"), "Hidden.thing": b"x"})
    data = Path("alias.jar").read_bytes()
    Path("alias.jar").write_bytes(data.replace(b"Hidden.thing", b"Hidden.class", 1))
    with zipfile.ZipFile("unlisted.jar", "w") as archive:
        archive.writestr("t/Straight.class", bench.data("t/Straight"))
        archive.writestr("Hidden.class", b"x")
        archive.filelist.pop()
    for jar in ("alias.jar", "unlisted.jar"):
        (finding,) = stackproof.check(jar).findings
        assert (finding.rule, finding.message[-12:]) == ("unchecked-entry", "Hidden.class")


def test_a_comment_that_looks_like_a_zip64_locator_is_only_a_comment(bench):
    entry = zipfile.ZipInfo("t/Branch.class")
    entry.comment = b"PK\6\7" + bytes(16)
    with zipfile.ZipFile("in.jar", "w") as archive:
        archive.writestr(entry, bench.data("t/Branch"))
    assert bench.run("preverify in.jar -o out.jar").code == 0
    assert bench.passes("out.jar")


def test_a_stray_class_does_not_hide_the_jars_beneath_it(bench):
    write_folder("in", {**bench.classes("t/Straight"), "notes.txt": b"!", "levels.zip": b"?"})
    bench.jar("in/deep/app.jar", "t/Branch")
    parts = bench.run("check in --json").json["inputs"]
    assert [(Path(part["input"]).as_posix(), part["verdict"]) for part in parts] == [
        ("in", "accepted"),
        ("in/deep/app.jar", "rejected"),
    ]
    assert bench.run("preverify in -o out -j 2").code == 0
    assert list(contents("out")) == list(contents("in"))
    assert bench.passes("out")


def test_the_api_takes_a_folder_of_jars_as_the_command_does(bench):
    bench.jar("in/a.jar", "t/Branch")
    bench.jar("in/b.jar", "t/Straight")
    assert stackproof.check("in").to_json() == bench.run("check in --json").json
    assert stackproof.check("in").verdict == "rejected"
    with pytest.raises(stackproof.UsageError, match="needs an output path"):
        stackproof.preverify("in")
    made = stackproof.preverify("in", "out")
    assert (isinstance(made, stackproof.PreverifyResult), made.classes) == (True, 2)
    assert stackproof.check("out").verdict == "accepted"


@posix_only
def test_a_path_with_a_colon_is_a_path(bench):
    bench.jar("12:30/lib.jar", "t/Parent", "t/A", "t/I", "t/J")
    bench.jar("b.jar", "t/B")
    bench.folder("a:b", "t/Join")
    bench.folder("c:d", *FAMILY)
    assert bench.sun("-strict -d out a:b c:d").quiet
    assert bench.sun("-strict -classpath 12:30/lib.jar:b.jar -d out a:b").quiet
    assert bench.passes("out/t/Join.class --strict -cp b.jar:12:30/*")


@posix_only
def test_copies_keep_their_modes(bench):
    write_folder("in", {**bench.classes("t/Branch"), "keys/secret": b"", "run.sh": b""})
    bench.jar("in.jar", "t/Branch")
    modes = {"keys": 0o700, "keys/secret": 0o600, "run.sh": 0o755, "t/Branch.class": 0o640}
    for name, mode in {**modes, "../in.jar": 0o400}.items():
        os.chmod(f"in/{name}", mode)
    bench.run("preverify in -o out")
    bench.run("preverify in.jar -o out.jar")
    assert {name: os.stat(f"out/{name}").st_mode & 0o777 for name in modes} == modes
    assert os.stat("out.jar").st_mode & 0o777 == 0o600


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root gives files away")
def test_a_rewritten_file_keeps_its_owner(bench):
    bench.midlet()
    for name in ("app.jar", "app.jad"):
        os.chown(name, 1234, 5678)
    before = contents(".")
    bench.run("preverify app.jad --in-place")
    assert not before.items() & contents(".").items()
    assert {(os.stat(name).st_uid, os.stat(name).st_gid) for name in before} == {(1234, 5678)}


@posix_only
def test_a_jar_on_standard_output_is_followed_by_nothing(bench):
    bench.jar("in.jar", "t/Branch")
    line = [*STACKPROOF, "preverify", "in.jar", "-o", "/dev/stdout"]
    done = subprocess.run(line, capture_output=True, check=True)
    assert done.stdout == stackproof.preverify("in.jar").data
    assert b"accepted" in done.stderr


def test_a_closed_pipe_is_not_a_rejection(bench):
    bench.jar("in.jar", "t/Straight")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*STACKPROOF, "check", "in.jar"], stdout=writer, stderr=writer, check=False
    )
    os.close(writer)
    assert done.returncode == 141


@posix_only
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_short_write_is_an_error(bench, unbuffered):
    line = ["sh", "-c", 'ulimit -f 1; "$@" >table.c', "sh", *STACKPROOF, "platform-table"]
    variables = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(line, env=variables, capture_output=True, text=True, check=False)
    assert (done.returncode, "cut short" in done.stderr) == (2, True)


@pytest.mark.parametrize("output", ["out.jar", "out"])
def test_class_files_that_are_data_can_be_waived(bench, output):
    source = output.replace("out", "in")
    entries = {**bench.classes("t/Branch"), "templates/Branch.class": bench.data("t/Branch")}
    (write_folder if source == "in" else write_jar)(source, entries)
    assert bench.run(f"preverify {source} -o {output}").code == 1
    run = bench.run(f"preverify {source} -o {output} --strict --allow misplaced-class")
    assert (run.code, "taken for a resource" in run.err) == (0, True)
    assert [name for name, data in contents(output).items() if data == entries[name]] == [
        "templates/Branch.class"
    ]
