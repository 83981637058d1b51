"""Many inputs in one run."""

import os
from pathlib import Path

import pytest

from shipping.kit import FAMILY, Bench, contents, write_folder
from stackproof.pipeline import checking


@pytest.fixture(autouse=True)
def _collection(bench: Bench) -> None:
    bench.jar("all/a.jar", "t/Branch")
    Path("all/b.jar").write_bytes(b"Rar!")
    bench.jar("all/deep/c.jar", "t/Join")
    bench.jar("all/e.jar", "t/Both", *FAMILY)


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_bad_jar_does_not_stop_the_rest(bench: Bench, jobs: int) -> None:
    run = bench.run(f"preverify all -o out -j {jobs}")
    assert run.code == 1
    assert list(contents("out")) == ["a.jar", "deep/c.jar", "e.jar"]
    _, *lines, summary = run.out.replace(os.sep, "/").splitlines()
    assert [line.split()[0] for line in lines] == [f"all/{name}" for name in contents("all")]
    assert summary.startswith("4 inputs: 2 accepted, 1 conditional, 1 rejected")
    assert bench.run("check out").code == 3


def test_json_is_one_object_that_sums_the_inputs(bench: Bench) -> None:
    whole = bench.run("preverify all/a.jar all/b.jar all/deep/c.jar all/a.jar -o out --json").json
    verdicts = [(part["input"], part["verdict"]) for part in whole["inputs"]]
    assert verdicts == [
        ("all/a.jar", "accepted"),
        ("all/b.jar", "rejected"),
        ("all/deep/c.jar", "conditional"),
    ]
    assert (whole["verdict"], whole["classes"], len(whole["assumptions"])) == ("rejected", 2, 2)
    assert whole["findings"] == [item for part in whole["inputs"] for item in part["findings"]]


def test_an_unreadable_input_gives_two_after_the_rest_is_done(bench: Bench) -> None:
    run = bench.run("preverify absent.jar all/b.jar all/a.jar -o out")
    assert (run.code, os.listdir("out")) == (2, ["a.jar"])
    assert "1 unusable" in run.out


@pytest.mark.parametrize(
    "line",
    ["all/a.jar other/a.jar -o out", "all/a.jar other/a.jar -o other", "all -o out.jar"],
)
def test_outputs_that_clash_are_refused_before_any_work(bench: Bench, line: str) -> None:
    bench.jar("other/a.jar", "t/Straight")
    before = contents(".")
    assert (bench.run(f"preverify {line}").code, contents(".")) == (2, before)


def test_two_jads_may_not_share_a_new_jar(bench: Bench) -> None:
    bench.midlet()
    write_folder("other", {"b.jad": Path("app.jad").read_bytes()})
    bench.jar("other/app.jar", "t/Branch")
    clash = f"both end up as {Path('out/app.jar')}"
    assert clash in bench.run("preverify app.jad other/b.jad -o out").err
    assert clash in bench.sun("-d out app.jad other/b.jad").err
    assert bench.passes("out/app.jad --strict")


def test_a_wrong_option_is_said_once(bench: Bench) -> None:
    run = bench.run("check all --platform cldc9")
    assert (run.code, run.out, run.err.count("error:")) == (2, "", 1)


def test_a_bug_is_a_rejection_of_one_input(bench: Bench, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(checking, "judge", None)
    parts = bench.run("check all/a.jar all/b.jar --json").json["inputs"]
    assert [part["findings"][0]["rule"] for part in parts] == ["internal", "archive"]
