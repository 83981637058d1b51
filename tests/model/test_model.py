"""The `model` command: exports, limits, mistakes, and names that must stay text."""

import subprocess

import pytest

from model.kit import DIAMOND, system_of
from stackproof.classfile.pool import utf8_entry
from stackproof.model import limits, smv, spin
from stackproof.model.limits import SpinLimits
from support.asm import assemble
from support.cases import write_classes

SAFE = DIAMOND + "aload 1 | invokeinterface I.m()V | return"
UNSAFE = DIAMOND + "line 6 | aload 1 | invokevirtual A.m()V | return"
UNPROVED = DIAMOND + "aload 1 | invokeinterface java/lang/Runnable.run()V | return"
CHECK_KEYS = {
    "verdict",
    "interfaces",
    "platform",
    "classes",
    "methods",
    "code_bytes",
    "findings",
    "assumptions",
}


def spin_by_hand(folder, *arguments):
    command = ["spin", *arguments, "model.pml"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout


def test_a_counterexample_has_offsets_and_lines(stackproof, classes):
    done = stackproof("model", classes(UNSAFE), "Case.run", "--run", "--json")
    (finding,) = done.json["findings"]
    assert done.verdict == (1, "rejected", "unproved")
    assert done.json.keys() == CHECK_KEYS
    assert (finding["class"], finding["method"]) == ("Case", "run(ILA;LB;)V")
    assert (finding["rule"], finding["pc"], finding["line"]) == ("operand-type", 7, 6)
    assert finding["message"].startswith("expected A, found B; path: 0-7 (lines 3-6)")


def test_every_method_gets_its_own_verdict(stackproof, classes, monkeypatch):
    monkeypatch.setattr("stackproof.model.command._BATCH_BYTES", 80)
    more = "\nmethod static second ()V\npop | return\nmethod static third ()V\nnew [I | return"
    done = stackproof("model", classes(UNSAFE + more), "--run", "--json", "-j", "2")
    rules = {finding["method"][:3]: finding["rule"] for finding in done.json["findings"]}
    assert rules == {"run": "operand-type", "sec": "stack-underflow", "thi": "new-array"}
    assert done.json["methods"] == 6


def test_an_absent_class_makes_the_verdict_conditional(stackproof, classes):
    folder = classes("class Case\nmethod static run (LAbsent;)V\naload 0 | athrow")
    done = stackproof("model", folder, "--run", "--json")
    assert done.verdict[:2] == (3, "conditional")
    assert done.json["assumptions"] == [{"subtype": "Absent", "supertype": "java/lang/Throwable"}]


@pytest.mark.parametrize(
    ("option", "limit"),
    [
        (["--depth", "20"], "depth limit of 20"),
        (["--memory", "8"], "memory limit of 8 MB"),
        (["--timeout", "1", "--memory", "2000"], "time limit of 1 s"),
    ],
)
def test_a_search_that_hits_a_limit_is_undecided(stackproof, cases, option, limit):
    done = stackproof("model", cases / "infer/scale-locals", "Case.m", "--run", "--json", *option)
    (finding,) = done.json["findings"]
    assert done.verdict == (3, "conditional", "unproved")
    assert finding["rule"] == "undecided"
    assert limit in finding["message"]


def test_a_verifier_that_takes_too_long_to_build_is_undecided(monkeypatch):
    monkeypatch.setattr(spin, "BUILD_SECONDS", 0.001)
    (outcome,) = spin.search([system_of(SAFE)], SpinLimits())
    assert "building" in outcome.limit


def test_a_model_past_the_size_limit_is_undecided_or_refused(stackproof, classes, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PARTS", 10)
    folder = classes(SAFE)
    assert stackproof("model", folder, "Case.run", "--run", "--json").verdict[0] == 3
    assert stackproof("model", folder, "Case.run", "--run", "--strict").code == 1
    done = stackproof("model", folder, "Case.run")
    assert (done.code, "[limit]" in done.err, "proctype" in done.out) == (1, True, False)


def test_thousands_of_targets_fit_spin(stackproof, classes, tmp_path):
    code = "".join(f"l{n}: goto l{n - 1}\n" for n in range(1, 2100))
    folder = classes(f"class Case\nmethod static run ()V\ngoto l2099 | l0: return\n{code}")
    assert stackproof("model", folder, "-o", tmp_path / "model.pml").code == 0
    assert "Error" not in spin_by_hand(tmp_path, "-o1", "-o2", "-o3", "-a")
    assert (tmp_path / "pan.m").exists()


def test_long_runs_of_instructions_fit_spin():
    code = "new Case | dup | invokespecial Case.<init>()V | dup | pop2\n" * 40
    system = system_of(f"class Case\nmethod static run ()V\n{code}pop | return")
    (outcome,) = spin.search([system], SpinLimits())
    assert len(outcome.path) == 201


@pytest.mark.parametrize(
    ("text", "options", "errors"),
    [(UNSAFE, [], 1), (UNPROVED, [], 0), (UNPROVED, ["-DSTRICT"], 1)],
)
def test_spin_reads_the_exported_file(stackproof, classes, tmp_path, text, options, errors):
    assert stackproof("model", classes(text), "-o", tmp_path / "model.pml").code == 0
    assert f"errors: {errors}" in spin_by_hand(tmp_path, *options, "-run", "-O0", "-DBFS", "-w16")
    assert ("offset 7" in spin_by_hand(tmp_path, *options, "-t")) == bool(errors)


def test_an_export_claims_no_verdict(stackproof, classes):
    folder = classes(UNSAFE)
    plain = stackproof("model", folder, "Case.run", "--to", "smv")
    assert (plain.code, plain.out) == (0, smv.write([system_of(UNSAFE)]))
    done = stackproof("model", folder, "Case.run", "--to", "smv", "--json")
    assert done.verdict == (0, "conditional", "unproved")
    assert done.json["model"] == plain.out


def test_a_rejected_run_writes_nothing(stackproof, classes, tmp_path):
    assert stackproof("model", classes(UNSAFE), "--run", "-o", tmp_path / "model.pml").code == 1
    assert not (tmp_path / "model.pml").exists()


HOSTILE = ['x*)\n#error "}\\', "x\n-- MODULE main ??", "x\x1b%n é\"&lt}'"]


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text(stackproof, tmp_path, name):
    """As a method, a class in a package that ends a C comment, and a string."""
    text = 'class Case\nmethod static m ()V\nldc "m" | pop | new c | astore 0 | iload 0 | return'
    data = assemble(text)["Case"]
    for old, new in (("m", name), ("c", f"p*/{name}")):
        data = data.replace(utf8_entry(old), utf8_entry(new.encode().decode("latin-1")))
    folder = write_classes(tmp_path / "in", {"Case": data})

    searched = stackproof("model", folder, f"Case.{name}", "--run")
    explained = stackproof("explain", folder, f"Case.{name}", "--dot", tmp_path / "graph.dot")
    for done in (searched, explained):
        assert (done.code, "[local-type]" in done.err) == (1, True)
        assert (done.out + done.err).replace("\n", "").isprintable()

    drawn = subprocess.run(
        ["dot", "-Tsvg", tmp_path / "graph.dot"], capture_output=True, check=True
    )
    assert not drawn.stderr
    assert drawn.stdout.count(b'class="node"') == 1
    model = stackproof("model", folder, f"Case.{name}", "--to", "smv").out
    assert model.isascii()
    assert [line for line in model.split("\n") if line.startswith(("#", "-- MOD"))] == []


@pytest.mark.parametrize("command", ["model", "explain"])
@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Case.walk", "the class has run(ILA;LB;)V"),
        ("Case.run()V", "names no method that has code"),
        ("Cas.run", "which has Case"),
        ("Case", "is not a CLASS.METHOD"),
    ],
)
def test_an_unknown_method_is_a_usage_error(stackproof, classes, command, name, said):
    done = stackproof(command, classes(SAFE), name)
    assert (done.code, done.out) == (2, "")
    assert said in done.err


@pytest.mark.parametrize(
    ("name", "methods"),
    [("a.b.C.m", 2), ("a/b/C.m", 2), ("a.b.C.m(La/b/C;)V", 1), ("a.b.C.m(La.b.C;)V", 1)],
)
def test_classes_are_dotted_or_slashed(stackproof, classes, name, methods):
    folder = classes("class a/b/C\nmethod m ()V\nreturn\nmethod m (La/b/C;)V\nreturn")
    assert stackproof("model", folder, name, "--json").json["methods"] == methods


def test_damage_elsewhere_does_not_hide_a_method(stackproof, classes):
    folder = classes(SAFE)
    (folder / "Broken.class").write_bytes(b"\xca\xfe\xba\xbe\0")
    assert stackproof("explain", folder, "Case.run").code == 0
    for arguments in (["explain", folder, "Broken.run"], ["model", folder]):
        done = stackproof(*arguments)
        assert (done.code, "[truncated]" in done.err) == (1, True)


@pytest.mark.parametrize(("command", "option"), [("model", "-o"), ("explain", "--dot")])
def test_an_input_is_never_overwritten(stackproof, classes, command, option):
    folder = classes(SAFE)
    before = (folder / "A.class").read_bytes()
    assert stackproof(command, folder, "Case.run", option, folder / "A.class").code == 2
    assert (folder / "A.class").read_bytes() == before


def test_a_missing_or_failing_tool_is_no_verdict(stackproof, classes, tmp_path, monkeypatch):
    folder = classes(SAFE)
    monkeypatch.setenv("PATH", str(tmp_path))
    done = stackproof("model", folder, "--run")
    assert (done.code, "apt install spin" in done.err) == (2, True)
    for tool in ("spin", "gcc"):
        (tmp_path / tool).write_text("#!/bin/sh\necho out of order\nexit 1\n")
        (tmp_path / tool).chmod(0o755)
    done = stackproof("model", folder, "--run")
    assert (done.code, "no verdict: out of order" in done.err) == (2, True)
