"""The `explain` command."""

import json
import re
import subprocess

import pytest

from model.kit import DIAMOND, case_suite
from shipping.kit import tool
from support.cases import ROOT, listed
from support.suites import frames

BOTH = DIAMOND + "aload 1 | invokeinterface I.m()V | aload 1 | invokeinterface J.m()V | return"
SUBROUTINE = """
class Case
method static run ()V
  line 1 | jsr sub | jsr sub | return | nop | nop
sub: line 9 | astore 0 | ret 0
"""


@pytest.fixture
def account(stackproof, classes):
    """What `explain` says of Case.run in assembler text."""

    def explain(text, *options):
        done = stackproof("explain", classes(text), "Case.run", "--json", *options)
        return done.json["explanations"][0]

    return explain


def frame_of(account):
    (frame,) = [row["frame"] for row in account["code"] if row["frame"]]
    return {slot["slot"]: (slot["least"], slot["pruned"], *slot["kept_by"]) for slot in frame}


def notes_of(account):
    return [(row["instruction"], *row["notes"]) for row in account["code"] if row["notes"]]


def test_a_frame_shows_both_types_and_the_use(account):
    assert frame_of(account(DIAMOND + "iload 0 | aload 1 | invokeinterface J.m()V | return")) == {
        "local 0": ("int", "int", "iload 0 at 6"),
        "local 1": ("I & J", "J", "invokeinterface at 8 needs J"),
        "local 2": ("B", "top"),
    }


def test_a_use_is_traced_through_copies_blocks_and_handlers(account):
    found = account(
        DIAMOND + "aload 1 | astore 3 | lconst_0 | lstore 4 | try: nop | end: return\n"
        "handler: lload 4 | aload 3 | invokeinterface I.m()V | return\n"
        "catch try end handler any"
    )
    join, handler = (row["frame"] for row in found["code"] if row["frame"])
    assert join[1]["kept_by"] == ["invokeinterface at 16 needs I"]
    kept = {slot["slot"]: slot["kept_by"] for slot in handler if slot["pruned"] != "top"}
    assert kept == {
        "local 3": ["invokeinterface at 16 needs I"],
        "local 4": ["lload 4 at 13"],
        "stack 0": ["it is an operand"],
    }


def test_inserted_casts_are_shown(account):
    found = account(BOTH)
    assert found["is_rewritten"]
    assert [note for note in notes_of(found) if "inserted cast" in note] in (
        [("checkcast I", "inserted cast")],
        [("checkcast J", "inserted cast")],
    )


def test_without_casts_the_use_is_unproved(stackproof, classes):
    done = stackproof("explain", classes(BOTH), "Case.run", "--json", "--no-casts")
    assert done.verdict == (0, "accepted", "unproved")
    ((_, note),) = notes_of(done.json["explanations"][0])
    assert note.startswith("not proved to be")


def test_assumptions_are_shown(stackproof, classes):
    folder = classes("class Case\nmethod static run (LAbsent;)V\naload 0 | athrow")
    done = stackproof("explain", folder, "Case.run")
    assert done.code == 0
    assert "athrow  <- assumes that Absent is a java/lang/Throwable" in re.sub(
        " +<", "  <", done.out
    )


def test_inlined_copies_keep_their_lines_and_offsets(account):
    found = account(SUBROUTINE)
    copies = [row for row in found["code"] if row["instruction"] == "astore 0"]
    assert [(row["input_pc"], row["line"], row["notes"]) for row in copies] == [
        (9, 9, ["inlined copy 1 of 2"]),
        (9, 9, ["inlined copy 2 of 2"]),
    ]
    assert notes_of(found)[0] == ("aconst_null", "replaces jsr 9, which is inlined")
    assert found["remarks"] == [
        "Unreachable code is removed from the input at 7-8.",
        "These are new maps: `check` refuses the stored maps [subroutine].",
    ]


def test_the_path_is_a_shortest_one(account):
    found = account(
        "class Case\nmethod static run (I)V\niload 0 | ifeq short | nop | nop | nop | nop\n"
        "goto use | short: nop | use: fload 0 | return"
    )
    assert [visit["pc"] for visit in found["path"]] == [0, 1, 11, 12]


@pytest.mark.parametrize(
    ("code", "remark"),
    [
        ("line 7 | fconst_0 | iconst_0 | swap | line 8 | iadd", "offset 0 (line 7): fconst_0"),
        ('ldc "s" | astore 1 | aload 1 | dup | astore 2 | aload 2 | athrow', "offset 0: ldc 's'"),
        ("iconst_0 | istore 1 | iconst_1 | istore 1 | aload 1", "offset 3: istore 1"),
        ("nop | aload 0", "the argument in local 0"),
        ("nop | aload 1", "Nothing on the path stores"),
    ],
)
def test_the_wrong_value_is_traced_to_its_source(account, code, remark):
    assert remark in account(f"class Case\nmethod static run (I)V\n{code} | return")["remarks"][-1]


def test_a_path_shows_only_the_methods_own_locals(stackproof, classes):
    call = "aload 0 | invokespecial java/lang/Object.<init>()V"
    folder = classes(f"class Case\nmethod <init> ()V locals 4\n{call} | pop")
    path = stackproof("explain", folder, "Case.<init>", "--json").json["explanations"][0]["path"]
    assert [visit["changes"] for visit in path] == [[], ["local 0 = Case"], []]


def test_a_search_that_hits_its_bound_says_so(account):
    found = account(DIAMOND + "aload 1 | athrow", "--bound", "2")
    assert (found["paths"], found["path"]) == ("undecided", [])
    assert "bound of 2 states" in found["remarks"][0]


def test_a_structural_fault_still_gets_a_listing(stackproof, cases):
    done = stackproof("explain", cases / "infer" / "undefined-opcode", "Case.m")
    assert done.code == 1
    assert re.search(r"sipush 4660\n +3 +\(opcode 237\) +<- REJECTED", done.out)


def test_a_malformed_operand_is_rejected_as_preverify_would(stackproof, classes):
    path = classes(BOTH) / "Case.class"
    path.write_bytes(path.read_bytes().replace(b"\x01\x00\xb1", b"\x01\x07\xb1"))
    done = stackproof("explain", path.parent, "Case.run", "--json")
    assert [finding["rule"] for finding in done.json["findings"]] == ["bad-operand"]


def test_a_long_path_is_shortened_unless_verbose(stackproof, classes):
    folder = classes("class Case\nmethod static run ()V\n" + "nop | " * 100 + "pop | return")
    assert "(21 more steps" in stackproof("explain", folder, "Case.run").out
    assert stackproof("explain", folder, "Case.run", "-v").out.count("nop") == 200


def test_the_graph_has_blocks_frames_and_the_path(stackproof, classes, tmp_path):
    def graph(ending):
        stackproof("explain", classes(DIAMOND + ending), "Case.run", "--dot", tmp_path / "g.dot")
        drawn = subprocess.run(
            ["dot", "-Tjson0", tmp_path / "g.dot"], capture_output=True, check=True
        )
        _, *nodes = (parsed := json.loads(drawn.stdout))["objects"]
        names = {node["_gvid"]: int(node["name"][3:]) for node in nodes}
        edges = {(names[e["tail"]], names[e["head"]]): e.get("color") for e in parsed["edges"]}
        return nodes, edges

    nodes, edges = graph("aload 1 | invokeinterface J.m()V | return")
    assert edges == {(0, 4): None, (0, 6): None, (4, 6): None}
    assert re.search(r"local 1 +I &amp; J +J +invokeinterface at 7", nodes[2]["label"])
    _, edges = graph("aload 1 | invokevirtual A.m()V | return")
    assert edges == {(0, 4): "red", (0, 6): None, (4, 6): "red"}


@pytest.mark.parametrize(
    "name",
    [
        case.name
        for case in listed("infer", "accept", "needs-cast", "unproved-interface")
        if case.name.startswith(("jsr", "cast", "ctor", "dead", "handler", "unproved"))
        and case.name != "jsr-branch-beyond-32k"
    ],
)
def test_the_listing_has_the_producers_frames(stackproof, cases, name):
    suite = case_suite(cases, name)
    method = suite.parsed["Case"].methods[0]
    done = stackproof("explain", cases / "infer" / name, f"Case.{method.name}", "--json")
    code = done.json["explanations"][0]["code"]
    solved = suite.solve(method.name, for_phones=True)
    assert done.code == 0
    assert [row["pc"] for row in code if row["frame"] is not None] == list(frames(solved))
    assert sum("inserted cast" in row["notes"] for row in code) >= len(solved.casts)


def test_the_manuals_worked_example(stackproof, tmp_path, monkeypatch):
    """Each Java block is compiled in turn, and each command must print what the manual shows."""
    monkeypatch.chdir(tmp_path)
    assert stackproof("api", "-o", "api.jar").code == 0
    section = (ROOT / "docs/explain.md").read_text().split("## From rejection to fix")[1]
    blocks = re.findall(
        r"^```(\w+)\n(.*?)^```", section.split("\n## ")[0], re.DOTALL | re.MULTILINE
    )
    codes = []
    for language, block in blocks:
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$).*\n)*)", block, re.MULTILINE):
            program, *arguments = command.split()
            if program == "ecj":
                tool(program, *arguments)
            else:
                done = stackproof(*arguments)
                codes.append(done.code)
                assert sorted(shown.splitlines()) == sorted((done.out + done.err).splitlines())
        for name, source in re.findall(r"^// (\w+\.java)\n((?:(?!//).*\n)*)", block, re.MULTILINE):
            assert language == "java"
            (tmp_path / name).write_text(source)
    assert codes == [1, 0]


def test_a_stored_map_that_check_refuses_is_mentioned(stackproof, classes):
    folder = classes(BOTH)

    def explained():
        return stackproof("explain", folder, "Case.run").out

    assert "refuses the stored maps [frame-missing]" in explained()
    stackproof("preverify", folder, "--in-place")
    assert "stored maps" not in explained()


@pytest.mark.parametrize(("branches", "has_frames"), [(9, True), (10, False)])
def test_the_frames_of_a_huge_method_are_left_out(account, branches, has_frames):
    jumps = "".join(f"iconst_0 | ifeq l{n}\nl{n}: " for n in range(branches))
    made = account(
        f"class Case\nmethod static run ()V locals 10000\niconst_0 | istore 9999\n{jumps}return"
    )
    assert any(row["frame"] is not None for row in made["code"]) == has_frames
    assert any("frames are left out" in remark for remark in made["remarks"]) != has_frames
