"""What people read: errors, restored names, colour and progress."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import stackproof
from shipping.kit import (
    FAMILY,
    STACKPROOF,
    Bench,
    posix_only,
    with_version,
    write_folder,
    write_text,
)
from stackproof.classfile.model import ClassFile
from stackproof.cli import console
from support.asm import assemble


@pytest.mark.parametrize("command", ["check in.jar", "preverify in.jar -o out.jar"])
def test_an_error_says_where_what_and_how_to_mend(bench: Bench, command: str) -> None:
    bench.jar("in.jar", "t/Mistyped", *FAMILY)
    run = bench.run(command)
    assert (
        "t/Mistyped.straight(Lt/A;)I, offset 2, line 8: iadd (in.jar!t/Mistyped.class)" in run.err
    )
    assert "expected int, found t/A" in run.err
    assert "remedy:" in run.err
    assert (run.code, run.err.count("error:"), os.listdir()) == (1, 2, ["in.jar"])


def test_every_kind_of_error_comes_in_one_run(bench: Bench) -> None:
    bench.folder("in", "t/Mistyped", "t/Branch", *FAMILY)
    write_folder("in", {"Cut.class": bench.data("t/Join")[:99], "X.class": bench.data("t/Dead")})
    write_text("in", "class Sub extends java/lang/String")
    findings = bench.run("preverify in -o out --json").json["findings"]
    assert sorted(item["class"] for item in findings if item["severity"] == "error") == [
        "Cut",
        "Sub",
        "t/Dead",
        "t/Mistyped",
        "t/Mistyped",
    ]


def test_preverify_does_not_blame_what_it_would_cure(bench: Bench) -> None:
    text = """
        class Mixed
        method static bad (I)I
          iload 0 | ifeq end
        end: return
        method static stale (I)V
          iload 0 | ifeq end
        end: return | attribute StackMap ffff
        method static old ()V
          jsr sub | return
        sub: astore 0 | ret 0
    """
    write_text("in", text)
    findings = bench.run("preverify in -o out --json").json["findings"]
    assert [item["method"] for item in findings] == ["bad(I)I"]
    assert "remedy: recompile" in findings[0]["message"]


def test_offsets_are_those_of_the_input_when_code_moves(bench: Bench) -> None:
    text = """
        class Moved
        method static run (Ljava/lang/Object;)V
          goto live | nop | nop
        live: aload 0 | invokeinterface java/lang/Runnable.run()V | return
    """
    write_text("in", text)
    findings = bench.run("preverify in -o out --json").json["findings"]
    assert {item["rule"]: item["pc"] for item in findings} == {
        "dead-code": 3,
        "unproved-interface": 6,
    }


def test_repeats_are_grouped(bench: Bench) -> None:
    write_folder("in", {f"C{n}.class": bench.renamed("t/Branch", f"C{n}") for n in range(4)})
    brief, full = bench.run("check in").err, bench.run("check in -v").err
    assert (brief.count("error:"), brief.count("  at "), full.count("  at ")) == (1, 5, 8)
    assert "(8 times)" in brief


@posix_only
def test_names_cannot_drive_the_terminal(bench: Bench) -> None:
    write_folder("in\x1b[2J", {"X.class": bench.renamed("t/Branch", "\x1b]0;a\x07\nerror: b")})
    run = bench.run("check in\x1b[2J")
    assert all(line.isprintable() for line in (run.out + run.err).split("\n"))
    assert "\nerror: b" not in run.err


@posix_only
def test_colour_is_only_for_a_terminal(bench: Bench) -> None:
    def on_terminal(**environment: str) -> bytes:
        ours, theirs = os.openpty()
        environment |= {"TERM": "xterm"}
        command = [*STACKPROOF, "check", "in.jar"]
        subprocess.run(command, stdout=theirs, stderr=theirs, env=environment, check=False)
        text = os.read(ours, 4096)
        os.close(ours)
        os.close(theirs)
        return text

    bench.jar("in.jar", "t/Branch")
    assert b"\x1b[1;31merror" in on_terminal()
    assert b"\x1b[1;" not in on_terminal(NO_COLOR="1")
    assert "\x1b" not in bench.run("check in.jar").err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_only_for_a_terminal(
    bench: Bench, monkeypatch: pytest.MonkeyPatch, terminal: bool
) -> None:
    monkeypatch.setattr(console.Progress, "DELAY", 0)
    monkeypatch.setattr(console, "is_terminal", lambda stream: terminal and stream is sys.stderr)
    bench.jar("in.jar", "t/Branch", "t/Straight")
    run = bench.run("preverify in.jar -o out.jar --json")
    assert ("1/2 classes" in run.err, run.json["verdict"]) == (terminal, "accepted")


@posix_only
def test_a_name_that_the_locale_lacks_is_escaped(bench: Bench) -> None:
    name = os.fsdecode(b"caf\xe9 \xd0\x96.jar")
    bench.jar(name, "t/Straight")
    environment = {"PYTHONIOENCODING": "ascii:strict"}
    out = subprocess.check_output([*STACKPROOF, "check", name], env=environment)
    assert out.startswith(b"caf\\udce9 \\u0416.jar: accepted")


def test_a_closed_pipe_ends_the_run_quietly(bench: Bench) -> None:
    bench.jar("in.jar", "t/Straight")
    reader, writer = os.pipe()
    os.close(reader)
    command = [*STACKPROOF, "check", Path("in.jar")]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_flood_of_warnings_is_cut_short_but_errors_are_not(bench: Bench) -> None:
    uses = " | ".join(f"invokestatic Gone{n}.run()V" for n in range(25))
    wrong = " | ".join(f"method static m{n} (LT{n};)I | aload 0 | ireturn" for n in range(25))
    write_text("in", f"class Many | method static run ()V | {uses} | return | {wrong}")
    brief, full = bench.run("check in").err, bench.run("check in -v").err
    assert (brief.count("error:"), brief.count("warning:"), full.count("warning:")) == (25, 21, 25)
    assert "warning: and 5 more; --verbose lists them [missing-class]\n" in brief


def test_stackmap_is_refused_where_nothing_reads_it(bench: Bench) -> None:
    for version in (50, 51):
        write_folder(
            f"v{version}", {"t/Branch.class": with_version(bench.data("t/Branch"), version)}
        )
    assert bench.run("preverify v50 -o out50 --format stackmap").code == 0
    run = bench.run("preverify v51 -o out51 --format stackmap --json")
    (finding,) = run.json["findings"]
    assert (run.code, finding["rule"], finding["class"]) == (1, "class-version", "t/Branch")
    assert "leave out --format" in finding["message"]


def test_the_old_certificate_of_a_faulty_class_is_not_blamed() -> None:
    text = f"class Bad | method static run ()V | {'nop | ' * 20} loop: bipush 77 | pop | goto loop"
    good = stackproof.preverify(assemble(text)["Bad"], format="compact").data
    assert good is not None
    cut = good.replace(b"\x1a" + bytes(20) + b"\x10", bytes(21) + b"\x10")
    assert [each.rule for each in stackproof.preverify(cut).findings] == ["attribute"]


def test_a_nameless_method_whose_code_moves_is_an_error() -> None:
    data = bytearray(assemble("class A | method static run ()V | return | nop")["A"])
    (start,) = [each.start for each in ClassFile(bytes(data)).methods if each.name == "run"]
    data[start + 2 : start + 4] = b"\xff\xff"
    result = stackproof.preverify(bytes(data))
    assert (result.verdict, result.findings[-1].rule) == ("rejected", "constant-pool")
