"""`--mapping`: the names and lines from before obfuscation."""

from pathlib import Path

import pytest

import stackproof
from shipping.kit import FAMILY
from stackproof import Finding
from stackproof.pipeline.mapping import Mapping
from stackproof.report import ClassName, MemberName, Text

MAPPING = """\
# compiler: R8
game.Board -> a:
    int width -> a
    game.Board$adds two$1 the adder -> b
    int size(int) -> a
    5:5:void game.Util.log():90:90 -> a
    5:5:game.Piece[] take(game.Piece,long):31 -> a
    1:4:game.Piece[] take(game.Piece,long):20:23 -> a
    1034:1035:void game.Buzzer.stop():34:35 -> b
    7:9:void adds two() -> c
    7:9:void draw(int) -> c
game.Piece -> b:
game.Board$adds two$1 -> in:
"""


@pytest.mark.parametrize(
    ("method", "line", "original"),
    [
        ("a(Lb;J)[Lb;", 3, ("game/Board", "take(Lgame/Piece;J)[Lgame/Piece;", 22)),
        ("a(Lb;J)[Lb;", 5, ("game/Board", "take(Lgame/Piece;J)[Lgame/Piece;", 31)),
        ("a(I)I", None, ("game/Board", "size(I)I", None)),
        ("b()V", 1035, ("game/Buzzer", "stop()V", 35)),
        ("c()V", 8, ("game/Board", "adds two()V", 8)),
        ("c(I)V", 8, ("game/Board", "draw(I)V", 8)),
        ("kept(Lin;)V", 2, ("game/Board", "kept(Lgame/Board$adds two$1;)V", 2)),
    ],
    ids=["plain", "inlined into", "no lines", "moved", "spaces", "overload", "not renamed"],
)
def test_the_place_is_restored(method, line, original):
    finding = Finding("error", "limit", "", class_name="a", method=method, line=line)
    Mapping(MAPPING, "map.txt").restore(finding)
    assert (finding.class_name, finding.method, finding.line) == original


def test_names_are_restored_and_words_like_them_are_not():
    adder, width = MemberName("a", "b", "Lin;"), MemberName("a", "a", "I")
    message = Text("a field in {} is a {}: {}, {}", ClassName("a"), ClassName("in"), adder, width)
    finding = Finding("error", "limit", message)
    Mapping(MAPPING, "map.txt").restore(finding)
    assert finding.message == "a field in game/Board is a game/Board$adds two$1: the adder, width"


@pytest.mark.parametrize("command", [stackproof.check, stackproof.preverify])
def test_no_obfuscated_name_is_left_in_a_result(bench, command):
    names = ("t/Mistyped", "t/Join", "t/Unproved", *FAMILY)
    Path("map.txt").write_text("".join(f"was.{n[2:]} -> t.{n[2:]}:\n" for n in names))
    bench.jar("in.jar", *names[:4])
    bench.jar("join.jar", "t/Join", "t/Unproved")
    stackproof.preverify("join.jar", "join.jar")
    results = [command(jar, mapping="map.txt") for jar in ("in.jar", "join.jar")]
    texts = [each.subtype + each.supertype for result in results for each in result.assumptions]
    for finding in (finding for result in results for finding in result.findings):
        parts = ("message", "class_name", "method", "instruction", "expected", "found")
        texts += [getattr(finding, part) or "" for part in parts]
    assert any("was/A" in text for text in texts)
    assert [text for text in texts if any(n in text.replace(".", "/") for n in names)] == []
