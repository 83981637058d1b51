"""`stackproof device`, as a user runs it."""

from __future__ import annotations

import json
import shutil
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import stackproof
from devtools.footprint import jars
from devtools.footprint.listing import worst_stack
from stackproof.cli import launch
from stackproof.device import checking, firmware, tools
from stackproof.options import Options
from support.asm import assemble
from support.cases import read_classes, write_classes

FIGURES = ("flash_bytes", "platform_bytes", "installer_bytes", "ram_bytes", "stack_bytes")
FIGURES += ("instructions", "installer_instructions")
Device = Callable[..., tuple[int, dict[str, Any]]]


@pytest.fixture
def device(capsys: pytest.CaptureFixture[str]) -> Device:
    def run(*arguments: object) -> tuple[int, dict[str, Any]]:
        code = launch.run(["device", "--json", *map(str, arguments)])
        return code, json.loads(capsys.readouterr().out)

    return run


def without(name: str, classes: Path, tmp_path: Path) -> Path:
    return shutil.copytree(classes, tmp_path / "copy", ignore=shutil.ignore_patterns(name))


@pytest.mark.parametrize("board", ["microbit", "mps2-an385"])
def test_report_is_the_hosts_with_repeatable_figures(
    device: Device, meter: Path, board: str
) -> None:
    code, report = device(meter, "--board", board)
    assert (code, report["verdict"], report["interfaces"]) == (0, "accepted", "proved")
    assert stackproof.check(meter).to_json().items() <= report.items()
    assert (report["index"], report["index_bytes"], report["installed"]) == ("none", 0, True)
    assert min(report["instructions"], report["installer_instructions"]) > report["code_bytes"]
    assert 0 < report["stack_bytes"] <= worst_stack(firmware.build(board, ["STACKMAP"]))[0]
    assert device(meter, "--board", board) == (code, report)


def test_people_get_the_same_figures(
    device: Device, meter: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    _, report = device(meter)
    assert launch.run(["device", str(meter)]) == 0
    text = capsys.readouterr().out
    assert "mps2-an385 (Cortex-M3)" in text
    assert all(f" {report[figure]:,}" in text for figure in FIGURES)


def test_classes_without_maps_are_rejected(device: Device, compiled: dict[str, Path]) -> None:
    code, report = device(compiled["example"])
    assert code == 1
    assert report["findings"] == stackproof.check(compiled["example"]).to_json()["findings"]
    assert report["instructions"] > 0
    assert report["installed"] is False


def test_absent_class_is_conditional(device: Device, meter: Path, tmp_path: Path) -> None:
    code, report = device(without("Chart.class", meter, tmp_path))
    assert (code, report["verdict"], report["installed"]) == (3, "conditional", False)
    assumption = {
        "subtype": "example/meter/Chart",
        "supertype": "javax/microedition/lcdui/Displayable",
    }
    assert assumption in report["assumptions"]


def test_unreadable_archive_has_no_figures(device: Device, tmp_path: Path) -> None:
    (tmp_path / "a.jar").write_bytes(b"not a zip")
    code, report = device(tmp_path / "a.jar")
    assert (code, [report[figure] for figure in FIGURES]) == (1, [None] * len(FIGURES))


def test_odd_paths_do_not_reach_the_tools(
    device: Device, meter: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    odd = tmp_path / "a,file=b $(c) é"
    shutil.copytree(meter, odd / "classes")
    monkeypatch.setattr("tempfile.tempdir", str(odd))
    assert device(odd / "classes")[0] == 0
    assert [path.name for path in odd.iterdir()] == ["classes"]


@pytest.mark.parametrize(
    ("form", "safety", "build"),
    [
        ("table", "type", ("MODERN",)),
        ("sparse", "type", ("SPARSE",)),
        ("compact", "type", ("COMPACT",)),
        ("oncard", "type", ("ONCARD",)),
        ("stackmap", "memory", ("STACKMAP", "MEMORY")),
    ],
)
def test_build_follows_the_certificates(
    meter: Path, tmp_path: Path, form: str, safety: str, build: tuple[str, ...]
) -> None:
    """The input had StackMap before, whose name is still in its pools."""
    stackproof.preverify(meter, tmp_path / "out", format=form, safety=safety)
    result = checking.check(str(tmp_path / "out"), Options(safety=safety), "microbit")
    assert (result.verdict, result.interfaces, result.build) == ("accepted", "proved", build)


def test_oncard_comes_with_its_condition_and_without_an_index(
    meter: Path, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    stackproof.preverify(meter, tmp_path / "out", format="oncard")
    command = ["device", str(tmp_path / "out"), "--board", "microbit"]
    assert launch.run(command) == 0
    assert "VM that clears" in "".join(capsys.readouterr())
    assert launch.run([*command, "--index", "host"]) == 2
    assert "give --index none" in capsys.readouterr().err


def test_index_from_the_host_is_counted(device: Device, meter: Path) -> None:
    code, report = device(meter, "--index", "host")
    assert (code, report["interfaces"], report["index"]) == (0, "proved", "host")
    assert (report["installer_bytes"], report["installer_instructions"]) == (0, 0)
    assert report["index_bytes"] > 1_000


def test_largest_suite_falls_back_on_an_index_and_says_so(
    compiled: dict[str, Path], capsys: pytest.CaptureFixture[str]
) -> None:
    assert launch.run(["device", str(compiled["largest"]), "--board", "microbit"]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("1,000 classes", "host made an index", "was enlarged"))


def entries_of(classes: Path | str) -> list[tuple[str, bytes]]:
    found = assemble(classes) if isinstance(classes, str) else read_classes(classes)
    return [(f"{name}.class", data) for name, data in found.items()]


def install(jar: bytes, **options: Any) -> checking.DeviceResult:
    return checking.check(jar, Options(**options), "microbit", index="none")


def errors(result: checking.DeviceResult) -> list[str]:
    return [finding.rule for finding in result.findings if finding.severity == "error"]


def test_board_gets_the_jar_as_shipped(meter: Path) -> None:
    for jar in jars.forms(entries_of(meter)).values():
        result = install(jar)
        assert (result.installed, result.packed, result.classes) == (True, False, 7)
        assert result.image_bytes > len(jar)


def test_table_is_the_whole_platform_whatever_the_suite_names(meter: Path) -> None:
    tiny = jars.pack(entries_of("class A"))
    located = jars.pack(entries_of("class A | field f Ljavax/microedition/location/Location;"))
    whole = install(jars.pack(entries_of(meter))).platform_bytes
    assert install(tiny).platform_bytes == whole
    assert install(located).platform_bytes == install(tiny, platform=["jsr179"]).platform_bytes
    assert install(located).platform_bytes > whole


@pytest.mark.parametrize("index", ["none", "host"])
def test_library_may_extend_a_class_of_the_suite(tmp_path: Path, index: str) -> None:
    classes = assemble(
        "class Base | class Lib extends Base | class App | method static up (LLib;)LBase; | aload 0"
        " | areturn"
    )
    library = write_classes(tmp_path, {"Lib": classes.pop("Lib")})
    jar = jars.pack((f"{name}.class", data) for name, data in classes.items())
    result = checking.check(jar, Options(classpath=[str(library)]), index=index)
    assert (result.verdict, result.build) == ("accepted", ("STACKMAP", "ANY_PLATFORM"))


@pytest.mark.parametrize(
    ("names", "rule"),
    [
        (["A.class", "A.class"], "duplicate-entry"),
        (["java/lang/StringBuilder.class"], "misplaced-class"),
        (["A.class", "old/A.class"], "duplicate-class"),
    ],
)
def test_class_under_a_wrong_name_is_not_installed(names: list[str], rule: str) -> None:
    result = install(jars.pack([(name, assemble("class A")["A"]) for name in names]))
    assert (errors(result), result.installed) == ([rule], False)


def test_damaged_class_is_not_installed() -> None:
    jar = jars.pack(entries_of("class A | field count I"), zipfile.ZIP_STORED)
    result = install(jar.replace(b"count", b"mount"))
    assert (errors(result), result.installed) == (["archive"], False)


def test_class_in_a_reserved_package_keeps_its_warning() -> None:
    manifest = ("META-INF/MANIFEST.MF", b"MIDlet-Name: A\r\n")
    jar = jars.pack([manifest, *entries_of("class java/lang/Extra")])
    result = install(jar)
    assert result.installed
    assert "phone-system-class" in [finding.rule for finding in result.findings]


def test_each_release_and_a_web_root_are_checked() -> None:
    (good,) = entries_of("class A")
    (bad,) = entries_of("class A | method static run ()V | iconst_0 | athrow")
    manifest = ("META-INF/MANIFEST.MF", b"Multi-Release: true\r\n")
    later = install(jars.pack([manifest, good, ("META-INF/versions/9/A.class", bad[1])]))
    assert (later.verdict, later.installed) == ("rejected", False)
    web = install(jars.pack([("WEB-INF/classes/A.class", good[1])]))
    assert (web.verdict, web.installed, web.packed) == ("accepted", True, True)


def test_single_class_is_packed_under_its_own_name() -> None:
    result = install(assemble("class p/A")["p/A"])
    assert (result.verdict, result.installed, result.packed) == ("accepted", True, True)


@pytest.mark.parametrize("tool", [tools.COMPILER, tools.EMULATOR])
def test_missing_tool_is_named_with_its_package(
    meter: Path, tool: str, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name: None if name == tool else which(name))
    assert launch.run(["device", str(meter)]) == 2
    printed = capsys.readouterr()
    assert f"{tool} is not on PATH" in printed.err
    assert "apt install" in printed.err
    assert not printed.out


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("exit 0", "stopped before the firmware had reported"),
        ("echo no such machine >&2; exit 1", "exit status 1, so there is no verdict: no such"),
        ("kill -TERM $$", "failed with signal 15"),
        ("exec sleep 60", "hung and was stopped after 1 s"),
        ('"$REAL" "$@" | head -n 3', "stopped before the firmware had reported"),
        ('"$REAL" "$@" | sed "s/^verdict 00000000/verdict 00000003/"', "disagree"),
        ('"$REAL" "$@" | sed "s/^verdict 00000000/verdict 00000002/"', "unknown verdict"),
    ],
)
def test_broken_emulator_gives_no_verdict(
    meter: Path,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
    script: str,
    message: str,
) -> None:
    monkeypatch.setenv("REAL", str(tools.find(tools.EMULATOR)))
    (tmp_path / tools.EMULATOR).write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / tools.EMULATOR).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    seconds = "1" if "sleep" in script else "60"
    assert launch.run(["device", str(meter), "--json", "--timeout", seconds]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out
