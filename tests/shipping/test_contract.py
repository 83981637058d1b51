"""Exit codes, JSON and the Python API."""

import importlib.metadata
import os
import shlex
import subprocess
import sys
import zlib
from pathlib import Path

import click
import pytest

import stackproof
from shipping.kit import FAMILY, ROOT, STACKPROOF, Bench, contents, tool
from stackproof.cli import launch

KEYS = {"verdict", "interfaces", "classes", "methods", "code_bytes", "findings", "assumptions"}
KEYS |= {"loads", "platform", "optional_apis"}
FINDING_KEYS = {"severity", "rule", "class", "method", "pc", "line", "message", "file", "remedy"}


@pytest.mark.parametrize(
    ("names", "options", "verdict", "interfaces", "codes"),
    [
        (("t/Branch",), "", "accepted", "proved", (0, 0)),
        (("t/Unproved",), "", "accepted", "unproved", (0, 0)),
        (("t/Unproved",), "--strict", "rejected", "unproved", (1, 1)),
        (("t/Join",), "", "conditional", "unproved", (0, 3)),
        (("t/Join",), "--strict", "rejected", "unproved", (1, 1)),
        (("t/Mistyped", *FAMILY), "", "rejected", "unproved", (1, 1)),
    ],
)
def test_verdicts_codes_and_keys(
    bench: Bench,
    names: tuple[str, ...],
    options: str,
    verdict: str,
    interfaces: str,
    codes: tuple[int, int],
) -> None:
    bench.jar("in.jar", *names)
    made = bench.run(f"preverify in.jar -o out.jar --json {options}")
    assert Path("out.jar").exists() == (verdict != "rejected")
    bench.run("preverify in.jar --in-place")
    checked = bench.run(f"check in.jar --json {options}")
    assert (made.code, checked.code) == codes
    assert (set(made.json), set(checked.json)) == (KEYS | {"casts_inserted"}, KEYS)
    for run in (made, checked):
        assert (run.json["verdict"], run.json["interfaces"], run.err) == (verdict, interfaces, "")
        assert run.json["classes"] == len(names)
        assert all(set(finding) == FINDING_KEYS for finding in run.json["findings"])
        assert bool(run.json["findings"]) == (names != ("t/Branch",))


def test_assumptions_are_listed_and_settled_by_the_class_path(bench: Bench) -> None:
    bench.jar("in.jar", "t/Join")
    bench.jar("lib.jar", *FAMILY)
    assert bench.run("preverify in.jar --in-place --json").json["assumptions"] == [
        {"subtype": "t/A", "supertype": "t/Parent"},
        {"subtype": "t/B", "supertype": "t/Parent"},
    ]
    assert bench.passes("in.jar --classpath lib.jar")


def test_counts_do_not_depend_on_the_verdict(bench: Bench) -> None:
    bench.jar("in.jar", "t/Branch", "t/Native")
    runs = [bench.run(f"{line} --json") for line in ("check in.jar", "preverify in.jar -o out.jar")]
    assert [run.code for run in runs] == [1, 0]
    assert {(r.json["classes"], r.json["methods"], r.json["code_bytes"]) for r in runs} == {
        (2, 4, 31)
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check absent.jar", "cannot read absent.jar"),
        ("check ''", "cannot read ''"),
        ("check", "Missing argument"),
        ("check in.jar --platform cldc9", "cldc9"),
        ("check in.jar --mapping absent.txt", "absent.txt"),
        ("check in.jar --stirct", "--strict"),
        ("preverify in.jar", "-o OUTPUT or --in-place"),
        ("preverify in.jar -o out.jar --in-place", "-o OUTPUT or --in-place"),
        ("preverify in.jar -o out.jar --format tiny", "compact"),
        ("preverify in.jar -o out.jar -j 0", "-j"),
        ("preverify in.jar -o out.jad", "names a jad"),
        ("preverify in.jar -o in.jar/out.jar", "cannot write"),
        ("preverify in.jar -o out.jar --mapping in.jar", "not a ProGuard mapping"),
        ("verify in.jar", "No such command"),
    ],
)
def test_wrong_usage_exits_with_two(bench: Bench, line: str, cause: str) -> None:
    bench.jar("in.jar", "t/Branch")
    run = bench.run(line)
    assert (run.code, run.out, os.listdir()) == (2, "", ["in.jar"])
    assert cause in run.err


def test_help_and_version(bench: Bench) -> None:
    for command in ("", *launch.COMMANDS):
        run = bench.run(f"{command} --help")
        assert (run.code, "Examples:" in run.out) == (0, True), command
    assert bench.run("--version").out == f"stackproof {stackproof.__version__}\n"
    assert importlib.metadata.version("stackproof") == stackproof.__version__


def test_the_manual_has_every_option() -> None:
    manual = (ROOT / "docs/commands.md").read_text()
    for name in ("preverify", "check"):
        command = launch.app.get_command(click.Context(launch.app), name)
        options = [each.opts for each in command.params if isinstance(each, click.Option)]
        assert [names for names in options if all(f"`{n}" not in manual for n in names)] == []


@pytest.mark.parametrize(
    "line", ["stackproof preverify app.jad -o out/app.jad", "stackproof.cli.sun -d out app.jar"]
)
def test_a_small_run_imports_neither_other_commands_nor_the_pool(bench: Bench, line: str) -> None:
    def imports(*arguments: str) -> set[str]:
        command = [sys.executable, "-X", "importtime", *arguments]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        return {row.rpartition("|")[2].strip() for row in log.splitlines()}

    bench.midlet()
    loaded = imports("-m", *shlex.split(line)) - imports("-c", "import runpy")
    assert "stackproof.archive.output" in loaded
    others = {"stackproof.device", "stackproof.explain", "stackproof.model", "stackproof.overhead"}
    assert not loaded & {*others, "multiprocessing", "elftools", "json"}


def test_the_output_does_not_depend_on_the_host(bench: Bench) -> None:
    bench.midlet(bench.classes("t/Both", "t/Finally", *FAMILY))
    for seed, jobs, zone in (("1", "1", "UTC"), ("2", "3", "Asia/Tokyo")):
        line = ("preverify", "app.jar", "-o", f"{seed}.jar", "-j", jobs)
        tool(*STACKPROOF, *line, PYTHONHASHSEED=seed, TZ=zone, PATH="", LC_ALL="C")
    assert Path("1.jar").read_bytes() == Path("2.jar").read_bytes()


def test_the_api_takes_paths_and_bytes(bench: Bench) -> None:
    bench.jar("in.jar", "t/Branch")
    written = stackproof.preverify(Path("in.jar"), Path("out.jar"))
    returned = stackproof.preverify(bytearray(Path("in.jar").read_bytes()))
    assert (written.data, returned.data) == (None, Path("out.jar").read_bytes())
    single = stackproof.preverify(bench.data("t/Branch"), platform="cldc1.0").data
    assert single == contents("out.jar")["t/Branch.class"]
    result = stackproof.check(single)
    assert (result.verdict, result.interfaces, result.findings) == ("accepted", "proved", [])
    assert stackproof.check("out.jar").to_json() == bench.run("check out.jar --json").json


def test_the_api_measures_one_input_or_several(bench: Bench) -> None:
    bench.jar("in.jar", "t/Branch")
    one = stackproof.measure(Path("in.jar"))
    two = stackproof.measure(["in.jar", bench.data("t/Finally")])
    assert isinstance(one, stackproof.MeasureResult)
    assert (one.classes, two.classes) == (1, 2)


def test_packing_reports_its_own_saving(bench: Bench) -> None:
    bench.run(f"preverify '{bench.samples}/meter/example/meter/Chart.class' -o Chart.class")
    plain = stackproof.preverify("Chart.class", format="compact")
    packed = stackproof.preverify("Chart.class", format="compact", pack=True)
    assert plain.data
    assert packed.data
    assert "pack_saved_bytes" not in plain.to_json()
    saved = len(zlib.compress(plain.data, 9)) - len(zlib.compress(packed.data, 9))
    assert packed.to_json()["pack_saved_bytes"] == saved > 0
    assert "packing saved" in bench.run("preverify Chart.class --in-place --pack").out


def test_the_api_returns_faults_of_the_input_and_raises_those_of_the_request(bench: Bench) -> None:
    result = stackproof.preverify(b"Rar!")
    assert (result.verdict, result.data, result.findings[0].rule) == ("rejected", None, "archive")
    bench.folder("in", "t/Branch")
    with pytest.raises(stackproof.UsageError, match="needs an output path"):
        stackproof.preverify("in")
    with pytest.raises(stackproof.UsageError, match="unknown format"):
        stackproof.preverify("in", "out", format="tiny")


def test_the_public_names_are_the_documented_ones() -> None:
    manual = (ROOT / "docs/api.md").read_text()
    assert [name for name in stackproof.__all__ if f"`{name}" not in manual] == []
