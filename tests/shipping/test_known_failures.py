"""Inputs on which other preverifiers fail or mislead, reduced from runs and public reports."""

import os
import zipfile
from pathlib import Path

import pytest

from shipping.kit import (
    FAMILY,
    MANIFEST,
    MANIFEST_NAME,
    Bench,
    code_of,
    contents,
    needs_java,
    stack_map,
    tool,
    with_version,
    write_folder,
    write_jar,
    write_text,
)
from stackproof.classfile.model import ClassFile
from support import jvm
from support.asm import assemble


def test_form_and_list_join_without_an_api_jar(bench: Bench) -> None:
    bench.folder("in", "t/Screens")
    assert bench.sun("in").quiet
    assert bench.passes("output")


@pytest.mark.parametrize(
    ("name", "version", "words"),
    [
        ("m/Boxing", 46, ["Integer.valueOf(int)"]),
        ("m/Builder", 46, ["StringBuilder", "-bootclasspath api.jar"]),
        ("m/Plain", 52, ["52", "without --no-lower"]),
        ("m/Literal", 52, ["java/lang/String", "line 9", "ldc", "without --no-lower"]),
        ("m/Concat", 61, ["invokedynamic", "without --no-lower"]),
    ],
)
def test_a_modern_compilers_output_is_not_passed_in_silence(
    bench: Bench, name: str, version: int, words: list[str]
) -> None:
    write_folder("in", {f"{name}.class": with_version(bench.data(name), version)})
    run = bench.sun("-no-lower in")
    assert [word for word in words if word not in run.err] == []
    assert bench.sun("-no-lower -strict in").code == 1
    assert bench.sun("-strict in").code == (0 if version > 48 else 1)


@pytest.mark.parametrize("command", ["check in", "preverify in -o out"])
def test_a_class_literal_under_an_old_version_is_refused(bench: Bench, command: str) -> None:
    write_folder("in", {"m/Literal.class": with_version(bench.data("m/Literal"), 45)})
    run = bench.run(command)
    assert run.code == 1
    assert [word for word in ("ldc", "line 9", "api.jar") if word not in run.err] == []


def test_a_jar_needs_no_jar_command(bench: Bench, monkeypatch: pytest.MonkeyPatch) -> None:
    bench.jar("in.jar", "t/Branch")
    monkeypatch.setenv("PATH", "")
    assert bench.sun("in.jar").quiet
    assert list(contents(".")) == ["in.jar", "output/in.jar"]


@pytest.mark.parametrize(
    ("name", "casts"), [("t/Join", 0), ("t/ArrayJoin", 0), ("t/Both", 1), ("t/Finally", 0)]
)
def test_joins_and_subroutines_get_a_proof(bench: Bench, name: str, casts: int) -> None:
    bench.jar("in.jar", name, *FAMILY)
    assert bench.run("preverify in.jar -o out.jar --json").json["casts_inserted"] == casts
    assert bench.passes("out.jar --strict")
    plain = bench.run("preverify in.jar -o out.jar --no-casts --json").json
    assert (plain["casts_inserted"], plain["interfaces"]) == (0, "unproved" if casts else "proved")


def test_dead_code_goes_with_its_tables_and_is_mentioned(bench: Bench) -> None:
    bench.jar("in.jar", "t/Dead")
    assert "[dead-code]" in bench.run("preverify in.jar -o out.jar --strict").err
    code = code_of(contents("out.jar")["t/Dead.class"], "run")
    assert (code.bytecode, code.handlers, code.line_at(9)) == (b"\xb1", [], 1)


@needs_java
def test_the_core_library_needs_no_class_path(bench: Bench, jdk: Path) -> None:
    with zipfile.ZipFile(jdk / "jmods/java.base.jmod") as module:
        write_folder(
            "in", {"java/lang/Object.class": module.read("classes/java/lang/Object.class")}
        )
    assert bench.sun("in").code == 0
    assert bench.run("preverify in -o out --platform none --json").json["classes"] == 1


def test_a_foreign_separator_is_pointed_out(bench: Bench) -> None:
    bench.folder("in", "t/Branch")
    path = "a.jar;b.jar" if os.pathsep == ":" else "a.jar:b.jar"
    run = bench.sun(f"-classpath '{path}' in")
    assert run.code == 0
    assert path in run.err
    assert f"with '{os.pathsep}'" in run.err


@pytest.mark.parametrize("version", [46, 52])
def test_methods_without_maps_are_listed_under_one_remedy(bench: Bench, version: int) -> None:
    write_jar("in.jar", {"t/Branch.class": with_version(bench.data("t/Branch"), version)})
    before = contents(".")
    run = bench.run("check in.jar")
    assert (run.code, contents(".")) == (1, before)
    assert run.err.count("not preverified") == run.err.count("stackproof preverify") == 1
    assert "t/Branch.abs(I)I" in run.err
    assert "t/Branch.sign(I)I" in run.err


def test_all_the_classes_that_frames_need_are_named_together(bench: Bench) -> None:
    user = """
        class {0}
        method static run (ZLlib/{0}1;Llib/{0}2;)V
          aload 1 | iload 0 | ifeq join | pop | aload 2
        join: dup | invokevirtual lib/X.x()V | invokevirtual lib/Y.y()V | return
    """
    write_text("in", user.format("P") + user.format("Q"))
    run = bench.run("preverify in -o out --json")
    assert (run.code, os.listdir()) == (1, ["in"])
    summary = run.json["findings"][0]["message"]
    assert "lib/P1, lib/P2 (needed by P); lib/Q1, lib/Q2 (needed by Q)" in summary


def test_an_absent_parent_is_named_and_never_guessed(bench: Bench) -> None:
    text = """
        class Left extends lib/Gone
        class Right extends Base
        class Base
        class User
        method static pick (ZLLeft;LRight;)LBase;
          aload 1 | iload 0 | ifeq join | pop | aload 2
        join: areturn
    """
    write_text("in", text)
    run = bench.run("preverify in -o out")
    assert "absent: lib/Gone" in run.err
    assert "User.pick" in run.err
    assert bench.run("check out").code == 3


def test_uninitialised_this_stays_in_a_frame_that_only_throws(bench: Bench) -> None:
    text = """
        class Early
        method <init> (I)V
          iload 1 | lookupswitch 0:fine default:fail
        fail: aconst_null | athrow
        fine: aload 0 | invokespecial java/lang/Object.<init>()V | return
    """
    write_text("in", text)
    assert bench.sun("in").quiet
    first_frame = stack_map(contents("output")["Early.class"], "<init>")[4:9]
    assert first_frame == b"\0\1\6\0\0"


@pytest.mark.parametrize(
    ("frame", "rule"),
    [("0001 0004 0001 63 0000", "frame-malformed"), ("0001 0004 0001 02 0000", "frame-mismatch")],
    ids=["bad-tag", "stale"],
)
def test_a_bad_old_map_is_reported_and_replaced(bench: Bench, frame: str, rule: str) -> None:
    text = "class Old\nmethod static run (I)V\n iload 0 | ifeq end\nend: return"
    write_text("in", f"{text} | attribute StackMap {frame}")
    assert [item["rule"] for item in bench.run("check in --json").json["findings"]] == [rule]
    assert bench.sun("in").quiet
    assert bench.passes("output")
    old, new = (ClassFile(contents(folder)["Old.class"]) for folder in ("in", "output"))
    assert new.data[10:].startswith(old.data[10 : old.pool.end])


@pytest.mark.parametrize(("padding", "code"), [(0, 0), (10_923, 1)])
def test_a_jump_over_growing_code_widens_or_is_refused(
    bench: Bench, padding: int, code: int
) -> None:
    text = f"""
        class Far
        method static run (I)V
          goto start
        sub: astore 1 | {"nop | " * 20} ret 1
        start: iload 0 | ifeq end | jsr sub | jsr sub | jsr sub | {"iinc 0 1 | " * 10_907} nop
        end: {"iinc 0 1 | " * padding} return
    """
    write_text("in", text)
    run = bench.run("preverify in -o out")
    assert run.code == code
    if code:
        assert "Far.run(I)V" in run.err
        assert "[limit]" in run.err
    else:
        assert b"\xc8" in code_of(contents("out")["Far.class"], "run").bytecode[:20]


@needs_java
def test_frames_around_a_switch_with_a_try_are_computed_afresh(bench: Bench) -> None:
    data = bench.data("m/SwitchTry")
    table = next(a for a in code_of(data, "show").attributes if a.name == "StackMapTable").body
    write_jar("in.jar", {"m/SwitchTry.class": data.replace(table, b"\xff" * len(table))})
    assert bench.run("preverify in.jar -o out.jar").code == 0
    assert tool(*jvm.JAVA, "-cp", "out.jar", "m.SwitchTry") == "acad"


def test_arms_of_different_depth_are_both_shown(bench: Bench) -> None:
    write_text("in", "class D\nmethod static run (I)V\n iload 0 | ifeq end | iconst_1\nend: return")
    (fault,) = bench.run("preverify in -o out --json").json["findings"]
    assert fault["rule"] == "stack-height"
    assert {"0", "1"} <= set(fault["message"])


def test_a_loop_between_new_and_its_constructor_is_reported(bench: Bench) -> None:
    text = """
        class Late
        method static make (I)Ljava/lang/Object;
          new java/lang/Object
        loop: iinc 0 -1 | iload 0 | ifgt loop
          dup | invokespecial java/lang/Object.<init>()V | areturn
    """
    write_text("in", text)
    run = bench.sun("in")
    assert run.code == 0
    assert "backward" in run.err
    assert "Late.make" in run.err


@pytest.mark.parametrize(
    ("manifest", "words"),
    [
        (b"\xef\xbb\xbf" + MANIFEST, "byte order mark"),
        (MANIFEST.replace(b"example.meter", b"exam\r\n ple.meter"), "MIDlet-1 is wrapped"),
        (MANIFEST.replace(b"stackproof", b"stack\r\n proof"), "MIDlet-Vendor is wrapped"),
    ],
    ids=["bom", "wrapped-midlet", "wrapped-vendor"],
)
def test_an_odd_manifest_is_read_reported_and_kept(
    bench: Bench, manifest: bytes, words: str
) -> None:
    bench.midlet({MANIFEST_NAME: manifest})
    run = bench.run("preverify app.jad -o out/")
    assert (run.code, contents("out/app.jar")[MANIFEST_NAME]) == (0, manifest)
    assert words in run.err


def test_a_jad_one_byte_off_is_reported_and_corrected(bench: Bench) -> None:
    bench.midlet()
    bench.run("preverify app.jad --in-place")
    size, good = os.path.getsize("app.jar"), Path("app.jad").read_text()
    Path("app.jad").write_text(good.replace(str(size), str(size + 1)))
    assert "904" in bench.run("check app.jad").err
    assert bench.run("preverify app.jad --in-place --strict").code == 0
    assert Path("app.jad").read_text() == good


def test_many_targets_get_one_frame_each(bench: Bench) -> None:
    tests = "\n".join(f"iload 0 | ifeq t{n} | iload 0 | ifne t{n}\nt{n}:" for n in range(300))
    write_text("in", f"class Many\nmethod static run (I)V\n{tests} return")
    assert bench.sun("in").code == 0
    assert stack_map(contents("output")["Many.class"], "run")[:2] == (300).to_bytes(2, "big")


def test_a_pass_holds_for_the_given_api_only(bench: Bench) -> None:
    canvas = "javax/microedition/lcdui/Canvas"
    vendor = assemble(f"class abstract {canvas}\nmethod final native hasFocus ()Z")
    write_jar("vendor.jar", {f"{canvas}.class": vendor[canvas]})
    bench.jar("in.jar", "t/Focus")
    assert "accepted for CLDC 1.1 with MIDP 2.0" in bench.run("check in.jar").out
    run = bench.run("check in.jar --classpath vendor.jar")
    assert run.code == 1
    assert "t/Focus.hasFocus()Z" in run.err
