"""`stackproof measure`, as people and scripts use it."""

import csv
import json
import os
import shlex
import sys
import xml.etree.ElementTree as ET
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import stackproof
from stackproof.cli import console, launch
from stackproof.overhead import measuring, spreadsheet
from support.asm import assemble

LOOP = "class {}\nmethod static run (I)V\ntop: iload 0 | ifne top | return"
ILL_TYPED = "class Bad\nmethod static run ()V\niconst_0 | athrow"
ASSUMING = "class A\nmethod static run (Lx/Gone;)Ljava/lang/Thread;\naload 0 | areturn"
CONTRACT = {"verdict", "interfaces", "classes", "methods", "code_bytes", "findings", "assumptions"}
ROWS = 11


def write_jar(path, text):
    Path(path).parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as jar:
        for name, data in assemble(text).items():
            jar.writestr(f"{name}.class", data)


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_jar("app.jar", LOOP.format("A"))

    def run(line, *names):
        code = launch.run(["measure", *shlex.split(line), "--", *names])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def archive(run):
    """Two good jars around two bad ones."""
    write_jar("many/a.jar", LOOP.format("A"))
    Path("many/b.jar").write_bytes(b"PK\3\4 cut short")
    write_jar("many/c.jar", ILL_TYPED)
    write_jar("many/deep/d.jar", LOOP.format("D"))


def test_the_table(run):
    done = run("app.jar --pack")
    assert (done.code, done.err) == (0, "")
    row = stackproof.measure("app.jar").row("pruned", "compact")
    line = next(line for line in done.out.splitlines() if line.startswith(row.label))
    assert line.split()[2:4] == [str(row.size.class_bytes), f"+{row.overhead('class_bytes'):.2%}"]
    for words in ("With --pack", "non-top", "analysis", "0 conjunctions", "A.run(I)V"):
        assert words in done.out
    assert done.out.endswith("app.jar: measured; 1 class, 2 methods, 10 bytes of code\n")


def test_json_has_the_keys_of_every_command(run):
    report = json.loads(run("app.jar --json").out)
    assert report.keys() - CONTRACT == {
        *("platform", "rows", "stages", "costliest_classes", "costliest_methods", "inputs")
    }
    checked = stackproof.preverify("app.jar").to_json()
    assert {key: report[key] for key in CONTRACT} == {key: checked[key] for key in CONTRACT}
    assert report["inputs"][0]["rows"] == report["rows"]
    assert report["costliest_methods"][0]["class"] == "A"


@pytest.mark.parametrize("jobs", [1, 3])
def test_bad_jars_are_reported_and_left_out(run, archive, jobs):
    done = run(f"many -j {jobs} --csv out/all.csv")
    assert done.code == 1
    assert "many/b.jar" in done.err
    assert "many/c.jar!Bad.class" in done.err
    assert "2 of 4 inputs measured, 2 rejected and left out; 2 classes" in done.out
    lines = read_csv("out/all.csv")
    assert [line["verdict"] for line in lines[ROWS - 1 : ROWS + 3]] == [
        *("accepted", "rejected", "rejected", "accepted")
    ]
    total = stackproof.measure("many", jobs=jobs).row("pruned", "sparse")
    sparse = [each for each in lines if (each["format"], each["safety"]) == ("sparse", "type")]
    assert sum(int(line["jar_bytes"]) for line in sparse) == total.size.jar_bytes
    assert total.inputs == total.passed == 2


def test_one_large_input_gives_the_same_figures_with_workers(run):
    alone, shared = (stackproof.measure("app.jar", jobs=jobs).rows for jobs in (1, 2))
    assert [(row.key, row.size) for row in shared] == [(row.key, row.size) for row in alone]


def test_an_unreadable_path(run):
    alone = run("gone.jar")
    assert (alone.code, alone.out) == (2, "")
    assert "gone.jar" in alone.err
    among = run("gone.jar app.jar --json")
    assert among.code == 2
    assert json.loads(among.out)["rows"][0]["inputs"] == 1


@pytest.mark.parametrize(("fault", "rule"), [(ZeroDivisionError, "internal"), (None, "unusable")])
def test_a_crash_or_a_dead_worker_costs_one_input(run, archive, monkeypatch, fault, rule):
    real = measuring.measure_one

    def faulty(source, *rest):
        if source.name.endswith("a.jar"):
            raise fault() if fault else os._exit(1)
        return real(source, *rest)

    monkeypatch.setattr(measuring, "measure_one", faulty)
    result = stackproof.measure(["many/a.jar", "many/deep/d.jar"], jobs=2)
    assert [(each.rule, each.file) for each in result.findings] == [(rule, "many/a.jar")]
    assert result.classes == 1


def test_a_wrong_option_is_said_once(run, archive):
    done = run("many --platform midp9")
    assert (done.code, done.out, done.err.count("error")) == (2, "", 1)


def test_nothing_is_written_if_nothing_was_measured(run, archive):
    done = run("many/c.jar --csv a.csv --plot a.svg --json")
    assert (done.code, json.loads(done.out)["verdict"]) == (1, "rejected")
    assert not list(Path().glob("a.*"))


def test_an_input_without_classes(run):
    Path("empty").mkdir()
    done = run("empty --csv a.csv --plot a.svg")
    assert done.code == 0
    assert "no class file" in done.err
    assert read_csv("a.csv")[0]["class_overhead"] == ""


def test_assumptions_are_measured_unless_strict(run):
    write_jar("some.jar", ASSUMING)
    quiet = run("some.jar")
    assert (quiet.code, quiet.err) == (0, "")
    assert "x/Gone" in run("some.jar -v").err
    assert stackproof.measure("some.jar").verdict == "conditional"
    assert run("some.jar --strict").code == 1


def test_an_input_keeps_only_a_few_findings(run):
    count = measuring.FINDINGS_FOR_EACH + 5
    write_jar("bad.jar", "\n".join(ILL_TYPED.replace("Bad", f"B{n}") for n in range(count)))
    *errors, note = stackproof.measure("bad.jar").findings
    assert len(errors) == measuring.FINDINGS_FOR_EACH
    assert "not listed: 5" in note.message


def test_a_mapping_restores_the_costliest_names(run):
    Path("map.txt").write_text("game.Board -> A:\n    void spin(int) -> run\n")
    assert "game/Board.spin(I)V" in run("app.jar --mapping map.txt").out


def test_progress_is_shown_on_a_terminal(run, archive, monkeypatch):
    monkeypatch.setattr(console, "is_terminal", lambda _: True)
    monkeypatch.setattr(console.Progress, "DELAY", 0)
    done = run("many --json -j 1")
    assert "1/4 inputs" in done.err
    assert len(json.loads(done.out)["inputs"]) == 4


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(1)", "\t=1", " =1", "\r=1"])
def test_a_name_is_no_formula_in_csv(run, name):
    os.rename("app.jar", f"{name}.jar")
    assert run("--csv a.csv", f"{name}.jar").code == 0
    assert {line["input"] for line in read_csv("a.csv")} == {f"'{name}.jar"}


def test_a_name_is_text_everywhere(run):
    name = '$\\frac{$ <b>&",\n\x1b[2J\u4e2d\udcff.jar'
    write_jar(name, LOOP.format("A\x1b]0"))
    done = run("--csv a.csv --plot a.svg", name)
    assert (done.code, done.err) == (0, "")
    assert "\x1b" not in done.out
    lines = read_csv("a.csv")
    assert (len(lines), tuple(lines[0])) == (ROWS, spreadsheet.COLUMNS)
    assert lines[0]["input"] == name.replace("\udcff", "\\udcff")
    assert console.plain(name) in "".join(ET.parse("a.svg").getroot().itertext())


def test_the_plot_shows_the_figures_and_repeats_exactly(run):
    for name in ("a.svg", "b.SVG", "c.png"):
        assert run(f"app.jar --plot {name}").code == 0
    assert Path("a.svg").read_bytes() == Path("b.SVG").read_bytes()
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
    texts = set(ET.parse("a.svg").getroot().itertext())
    row = stackproof.measure("app.jar").row("pruned", "table")
    assert {row.label, f"{row.overhead('deflated_bytes'):.1%}"} <= texts


def test_without_matplotlib_only_the_plot_is_refused(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    done = run("app.jar --plot a.svg")
    assert (done.code, done.out) == (2, "")
    assert "pip install matplotlib" in done.err
    assert run("app.jar --csv a.csv").code == 0


@pytest.mark.parametrize(
    "options",
    [
        *("--plot a.pdf", "--csv app.jar", "--csv other.jar", "--csv link", "--csv .", "--csv ''"),
        *("--csv a.svg --plot a.svg", "--csv app.jar/a.csv"),
    ],
)
def test_a_bad_output_is_refused_before_any_work(run, options):
    os.symlink("app.jar", "link")
    before = Path("app.jar").read_bytes()
    done = run(f"app.jar {options}")
    assert (done.code, done.out) == (2, "")
    assert sorted(os.listdir()) == ["app.jar", "link"]
    assert Path("app.jar").read_bytes() == before
