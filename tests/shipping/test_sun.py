"""Sun's command line: how build tools call it, its options, and its inputs."""

import os
import sys
import zipfile
from pathlib import Path

import pytest

from shipping.kit import (
    FAMILY,
    Bench,
    contents,
    stack_map,
    tool,
    write_folder,
    write_jar,
    write_text,
)

CALLERS = {
    "mobap": "-classpath 'cldc.jar:midp.jar:lib/*:in' -d out in",
    "antenna-1.1": "-classpath cldc.jar:midp.jar -d out -target CLDC1.1 in",
    "antenna-1.0": "-classpath cldc.jar:midp.jar -d out -target CLDC1.0 in",
    "antenna-mac": "-classpath cldc.jar:midp.jar -d out -cldc1.0 in",
    "antenna-old": "-classpath cldc.jar -d out -cldc -nofinalize -nofloat -nonative in",
    "netbeans": "-classpath '' -d out in",
    "netbeans-bare": "-d out in",
    "polish": "-classpath cldc.jar:midp.jar:absent.jar -d out -nofp -nofinalize -nonative in",
    "dash": "-classpath \"'cldc.jar:midp.jar'\" -d out in -cldc",
    "pico-jvm": "-d out -classpath cldc.jar in",
    "options-last": "in -d out -Xni",
}


@pytest.mark.parametrize("caller", CALLERS)
def test_a_build_tools_line_runs_quietly(bench: Bench, caller: str) -> None:
    bench.api_jar("cldc.jar", "java/")
    bench.api_jar("midp.jar", "javax/")
    write_folder("in", {**bench.classes("t/Branch", "t/Screens"), "notes.txt": b""})
    assert bench.sun(CALLERS[caller].replace(":", os.pathsep)).quiet
    assert list(contents("out")) == ["t/Branch.class", "t/Screens.class"]
    assert bench.passes("out")


def test_maven_runs_in_place_and_reads_the_output_late(bench: Bench) -> None:
    bench.folder("in", "t/Branch")
    assert bench.sun("-d in in").quiet
    assert bench.passes("in")
    cut = bench.data("t/Join")
    write_folder("in", {f"C{length}.class": cut[:length] for length in range(len(cut))})
    run = bench.sun("-d in in")
    assert run.code == 1
    assert len(run.err) < 17_000
    assert bench.sun("-verbose -d in in").err.count("[truncated]") == len(cut)


def test_hprose_brings_classes_under_java(bench: Bench) -> None:
    bench.api_jar("cldc.jar", "java/")
    own = {"java/util/Vector.class": bench.renamed("t/Branch", "java/util/Vector")}
    own["java/lang/Extra.class"] = bench.renamed("t/Branch", "java/lang/Extra")
    write_folder("build", own)
    assert bench.sun("-classpath cldc.jar -d build build").code == 0
    assert all(stack_map(data, "abs") for data in contents("build").values())


def test_pico_jvm_packs_a_stored_jar_without_a_manifest(bench: Bench) -> None:
    write_jar("main.jar", bench.classes("t/Branch"), zipfile.ZIP_STORED)
    assert bench.sun("-d out main.jar").quiet
    with zipfile.ZipFile("out/main.jar") as archive:
        assert [info.compress_type for info in archive.infolist()] == [zipfile.ZIP_STORED]
    assert bench.passes("out/main.jar")


@pytest.mark.parametrize(
    ("flag", "refused"),
    [
        ("-nofp", {"Floats"}),
        ("-nofloat", {"Floats"}),
        ("-nofinalize", {"Finalizer"}),
        ("-nonative", {"Native"}),
        ("-cldc", {"Floats", "Finalizer", "Native"}),
        ("-cldc1.0", {"Floats", "Finalizer", "Native"}),
        ("-target CLDC1.1", set()),
    ],
)
def test_a_flag_refuses_its_feature_in_the_input_alone(
    bench: Bench, flag: str, refused: set[str]
) -> None:
    names = ("Floats", "Finalizer", "Native")
    bench.folder("lib", *(f"t/{name}" for name in names))
    bench.folder("in", "t/Branch")
    assert bench.sun(f"{flag} -classpath lib in").quiet
    for name in names:
        run = bench.sun(f"-classpath lib t.{name} {flag}")
        assert run.code == (name in refused)
        assert Path(f"output/t/{name}.class").exists() == (name not in refused)


def test_the_target_chooses_the_configuration(bench: Bench) -> None:
    bench.folder("in", "t/Floats")
    assert bench.sun("-target CLDC1.1 in").quiet
    assert "CLDC 1.0" in bench.sun("-target CLDC1.0 in").err
    assert bench.sun("-target CLDC1.0 -strict in").code == 1


@pytest.mark.parametrize("name", ["t.Join", "t/Join", "t/Join.class", "in/t/Join.class"])
def test_a_class_is_found_by_name(bench: Bench, name: str) -> None:
    bench.folder("in", "t/Join")
    bench.jar("lib.jar", *FAMILY)
    assert bench.sun(f"-classpath lib.jar{os.pathsep}in {name}").quiet
    assert list(contents("output")) == ["t/Join.class"]
    assert bench.passes("output -cp lib.jar")


def test_the_class_path_defaults_to_the_environment_and_here(
    bench: Bench, monkeypatch: pytest.MonkeyPatch
) -> None:
    bench.jar("lib.jar", "t/Branch")
    bench.folder(".", "t/Straight")
    monkeypatch.setenv("CLASSPATH", "lib.jar")
    assert bench.sun("-d a/b/c t.Branch t.Straight").quiet
    assert list(contents("a/b/c")) == ["t/Branch.class", "t/Straight.class"]
    assert bench.sun("-classpath other t.Branch").code == 1


def test_a_missing_class_does_not_stop_later_inputs(bench: Bench) -> None:
    bench.folder(".", "t/Branch")
    run = bench.sun("t.Nowhere absent.jar t.Branch")
    assert run.code == 1
    assert "t.Nowhere" in run.err
    assert "absent.jar" in run.err
    assert bench.passes("output")


def test_a_class_name_cannot_lead_out_of_the_output(bench: Bench) -> None:
    Path("Evil.class").write_bytes(bench.renamed("t/Branch", "../Escaped"))
    assert bench.sun("-d out Evil.class").code == 1
    assert os.listdir() == ["Evil.class"]


def test_jars_and_folders_mix_and_see_each_other(bench: Bench) -> None:
    bench.jar("Family.ZIP", *FAMILY)
    bench.folder("in", "t/Join")
    bench.jar("in/inner.jar", "t/Branch")
    Path("empty").mkdir()
    assert bench.sun("-d one Family.ZIP -d two in empty").quiet
    assert list(contents("one")) == ["Family.ZIP"]
    assert list(contents("two")) == ["inner.jar", "t/Join.class"]
    assert bench.passes("two/inner.jar")


def test_the_default_output_is_not_read_back_as_input(bench: Bench) -> None:
    bench.folder(".", "t/Branch")
    assert bench.sun(".").quiet
    assert bench.sun(".").quiet
    assert list(contents("output")) == ["t/Branch.class"]


def test_a_package_folder_is_explained(bench: Bench) -> None:
    bench.folder("in", "t/Branch")
    run = bench.sun("in/t")
    assert run.code == 1
    assert "the folder that holds t/" in run.err


@pytest.mark.parametrize(
    "text",
    [
        b'-classpath "my lib.jar" -d "out dir" in\r\n',
        b'\xef\xbb\xbf-classpath \'my lib.jar\'\n\n# it\'s a comment\n-d\t"out dir"\n"in"',
        '-classpath "my lib.jar"\r\n-d "out dir" in\r\n'.encode("utf-16"),
    ],
    ids=["sun", "lines", "utf-16"],
)
def test_an_argument_file(bench: Bench, text: bytes) -> None:
    bench.jar("my lib.jar", *FAMILY)
    bench.folder("in", "t/Join")
    bench.folder("more", "t/Branch")
    Path("args").write_bytes(text)
    assert bench.sun("@args more").quiet
    assert list(contents("out dir")) == ["t/Branch.class", "t/Join.class"]


def test_an_argument_file_names_any_path_under_an_ascii_locale(bench: Bench) -> None:
    bench.folder("é", "t/Branch")
    Path("args").write_bytes("-d Ж é".encode())
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    tool(sys.executable, "-m", "stackproof.cli.sun", "@args", **locale)
    assert bench.passes("Ж")


@pytest.mark.parametrize("flag", ["-verbose", "-verify-verbose"])
def test_verbose_reports_on_standard_error(bench: Bench, flag: str) -> None:
    bench.folder("in", "t/Branch")
    run = bench.sun(f"{flag} in")
    assert (run.code, run.out) == (0, "")
    assert run.err.startswith("in: accepted")


def test_xns_inlines_but_writes_no_maps(bench: Bench) -> None:
    bench.folder("in", "t/Finally")
    assert bench.sun("-Xns in").quiet
    assert not stack_map(contents("output")["t/Finally.class"], "run")
    assert {f["rule"] for f in bench.run("check output --json").json["findings"]} == {
        "frame-missing"
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("in -d", "-d needs a value"),
        ("-x in", "unknown option -x"),
        ("-target CDC in", "CLDC1.0 or CLDC1.1"),
        ("@absent", "cannot read absent"),
        ("", "Usage:"),
    ],
)
def test_wrong_usage_exits_with_one(bench: Bench, line: str, cause: str) -> None:
    run = bench.sun(line)
    assert run.code == 1
    assert cause in run.err


def test_help_and_version(bench: Bench) -> None:
    assert "Examples:" in bench.sun("-help").out
    assert bench.sun("--version").out.startswith("preverify (stackproof 0.")


def test_the_options_that_remedies_name_are_taken_as_they_spell_them(bench: Bench) -> None:
    write_text("gps", "class Gps extends javax/microedition/location/Criteria")
    assert "--platform jsr179" in bench.sun("--platform cldc1.1 -d out gps").err
    assert bench.sun("--platform cldc1.1 --platform jsr179 -d out gps").quiet
    assert bench.sun("--platform cldc1.1 --allow jsr179 -d out gps").quiet
