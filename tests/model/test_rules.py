"""The model's rules beside the dataflow analysis's, with which they share no code."""

from functools import cache

import pytest

from model.kit import ending, explored, solved, system_of
from model.programs import program
from shipping.kit import JAVAC, tool
from stackproof.classfile import opcodes as ops
from stackproof.model import limits, promela, spin
from stackproof.model.explore import explore
from stackproof.report import Assumption
from support.asm import assemble
from support.suites import Suite

PUSHES = {"I": "iconst_0", "F": "fconst_0", "J": "lconst_0", "D": "dconst_0", "0": "aconst_null"}
PUSHES |= {"A": 'ldc "text"', "U": "new Case", "R": "iconst_1 | anewarray Case"}
PUSHES |= {code.lower(): f"iconst_1 | newarray {code}" for code in ops.NEWARRAY_ELEMENTS}
STACKS = [
    *("", "I", "F", "J", "D", "A", "0", "U", "R", "II", "FF", "JJ", "DD", "JI", "IJ", "AU", "IA"),
    *("IFA", "IFAI", "AJ", "JAI", "AIJ", "RI", "RIA", "RIU", "0I", "iIF", "jIJ", "fIF", "dID"),
    *(f"{array}I" for array in "zcfdbsij"),
    *(f"{array}II" for array in "zcbsi"),
]
OPERANDS = {
    "bipush sipush ldc ldc_w": "7",
    "iload istore": "0",
    "lload lstore": "1",
    "fload fstore": "3",
    "dload dstore": "4",
    "aload astore ret": "6",
    "iinc": "0 1",
    "tableswitch lookupswitch": "1:next default:next",
    "getstatic putstatic getfield putfield": "java/lang/String.f:J",
    "invokevirtual invokestatic": "java/lang/String.m()D",
    "invokespecial": "Case.<init>()V",
    "invokeinterface": "java/lang/Runnable.run()V",
    "new anewarray checkcast instanceof": "Case",
    "newarray": "Z",
    "multianewarray": "[[I 2",
}
# The assembler lacks these; the conformance cases and test_modern_instructions have them.
UNASSEMBLED = ("ldc_w", "ldc2_w", "wide", "invokedynamic")
MNEMONICS = [name for name in ops.NAMES if name not in UNASSEMBLED]
RESULTS = {"ireturn": "I", "lreturn": "J", "freturn": "F", "dreturn": "D", "areturn": "[I"}


def instruction(name):
    op = ops.NAMES.index(name)
    if ops.is_conditional(op) or name.startswith(("goto", "jsr")):
        return f"{name} next"
    return " ".join([name, *(text for names, text in OPERANDS.items() if name in names.split())])


def arguments(name):
    """Locals that suit a load in its short form, or else those of OPERANDS."""
    kind, _, index = name.partition("load_")
    if not index:
        return "IJFDLCase;"
    return "I" * int(index) + {"i": "I", "l": "J", "f": "F", "d": "D", "a": "LCase;"}[kind]


def on_each_stack(name):
    """A method for each stack. A frame follows the instruction, to show what it pushed."""
    lines = ["class Case"]
    for number, stack in enumerate(STACKS):
        lines += [f"method static m{number} ({arguments(name)}){RESULTS.get(name, 'V')} stack 7"]
        lines += [*(PUSHES[letter] for letter in stack), instruction(name)]
        lines += ["goto next | next: aconst_null | athrow"]
    return Suite(assemble("\n".join(lines)))


def assert_same_last_stack(suite, method):
    analysis = suite.solve(method).pruned.analysis
    if analysis.blocks[-1].has_frame:
        system = system_of(suite, method)
        *_, last = (s for s in explore(system).reached if s.step == len(system.steps) - 2)
        least = analysis.blocks[-1].least()[analysis.local_count :]
        assert [system.values[value] for value in last.stack] == list(map(str, least))


@pytest.mark.parametrize("name", MNEMONICS)
def test_each_instruction_is_judged_alike_on_each_stack(name):
    suite = on_each_stack(name)
    verdicts = []
    for number, stack in enumerate(STACKS):
        ours, theirs = explored(suite, f"m{number}"), solved(suite, f"m{number}")
        assert (ours and ours[1]) == (theirs and theirs[1]), (stack, ours, theirs)
        verdicts.append(ours)
        if ours is None and not name.startswith("jsr"):
            assert_same_last_stack(suite, f"m{number}")
    assert None in verdicts or name == "ret"


def test_modern_instructions(stackproof, jdk, tmp_path):
    (tmp_path / "M.java").write_text(
        "interface D { default int d() { return 1; } }\n"
        "class M implements D { public int d() { int n = D.super.d();"
        ' Runnable r = () -> {}; r.run(); return ("n" + n + M.class + 5_000_000_000L).length(); } }'
    )
    tool(*JAVAC, "-d", tmp_path / "in", tmp_path / "M.java")
    done = stackproof("model", tmp_path / "in", "--run", "--json", "--jdk", jdk)
    assert done.verdict == (0, "accepted", "proved")


@pytest.mark.parametrize(
    ("code", "version", "rule"),
    [
        ("jsr next | next: return", 51, "subroutine"),
        ("invokestatic Case.<init>()V", 46, "init-target"),
        ("invokestatic Case.<clinit>()V", 46, "init-target"),
        ("multianewarray [I 0", 46, "array-dimensions"),
        (f"iconst_0 | anewarray {'[' * 255}I", 46, "array-dimensions"),
        ("ldc2_w 0 1", 46, "constant-kind"),
        ("invokedynamic 0 1 0 0", 52, "constant-kind"),
        ("getstatic Case.f:Q", 46, "descriptor"),
    ],
)
def test_faults_that_need_no_path(code, version, rule):
    suite = Suite(assemble(f"class Case\nmethod static run ()V\n{code} | return", version))
    assert explored(suite)[0] == rule


@pytest.mark.parametrize(
    ("code", "is_memory_safe"),
    [
        ("fconst_0 | ineg", True),
        ("aload 0 | istore 1 | lload 1 | swap", True),
        ("iconst_0 | athrow", False),
        ("iinc 0 1 | aload 0", False),
        ("aload 0 | istore 1 | aload 1", False),
    ],
)
def test_memory_safety_lets_anything_pass_for_a_primitive(code, is_memory_safe):
    suite = Suite(assemble(f"class Case\nmethod run ()V\n{code} | return"))
    assert explored(suite) is not None
    assert (explored(suite, memory_safety=True) is None) == is_memory_safe
    assert (solved(suite, memory_safety=True) is None) == is_memory_safe


@pytest.mark.parametrize(
    ("given", "needed", "assumed"),
    [
        ("LAbsent;", "Ljava/lang/Thread;", ("Absent", "java/lang/Thread")),
        ("LOrphan;", "Ljava/lang/Runnable;", ("Orphan", "java/lang/Runnable")),
        ("[[LAbsent;", "[[LCase;", ("Absent", "Case")),
        ("LCase;", "LAbsent;", ("Case", "Absent")),
        ("LOrphan;", "LAbsent;", None),
        ("LAbsent;", "Ljava/lang/Object;", None),
    ],
)
def test_an_absent_class_becomes_an_assumption(given, needed, assumed):
    system = system_of(
        f"class Orphan extends Absent\nclass Case\nmethod static run ({given}){needed}\n"
        "aload 0 | areturn"
    )
    outcome = explore(system)
    found = [system.steps[d.step].checks[d.check].demand.doubtful[d.value] for d in outcome.doubts]
    assert outcome.is_safe
    assert found == ([(Assumption(*assumed),)] if assumed else [])


@pytest.mark.parametrize(("handler", "is_safe"), [("aload 0 | pop", False), ("nop", True)])
def test_a_constructor_that_throws_spoils_its_object(handler, is_safe):
    system = system_of(
        "class Case\nmethod static run ()V\nnew Case | dup | astore 0 | iconst_0\n"
        "from: nop | invokespecial Case.<init>(I)V | to: return\n"
        f"handler: {handler} | return\ncatch from to handler any"
    )
    assert explore(system).is_safe == is_safe
    assert next(spin.search([system], limits.SpinLimits())).is_safe == is_safe


@pytest.mark.parametrize(
    ("receiver", "member", "expected"),
    [
        (0, "Absent.m()V", "safe"),
        (1, "Absent.m()V", "conditional"),
        (0, "java/lang/Object.clone()Ljava/lang/Object;", "safe"),
        (2, "java/lang/Object.clone()Ljava/lang/Object;", "safe"),
        (3, "java/lang/Object.clone()Ljava/lang/Object;", "unsafe"),
    ],
)
def test_protected_access_below_an_absent_class(jdk, receiver, member, expected):
    text = "class Case extends Absent\nmethod run (LAbsent;[ILjava/lang/String;)V\n"
    suite = Suite(assemble(f"{text}aload {receiver} | invokevirtual {member} | return"), jdk)
    outcome, checked = explore(system_of(suite)), suite.check()
    assert (bool(outcome.path), bool(checked.faults)) == (expected == "unsafe",) * 2
    assert (bool(outcome.doubts), bool(checked.assumptions)) == (expected == "conditional",) * 2


@cache
def random_programs():
    return [program(seed) for seed in range(400)]


def test_what_the_analysis_accepts_is_safe_on_every_path():
    verdicts = [(solved(*each) is None, explored(*each) is None) for each in random_programs()]
    assert (True, False) not in verdicts
    assert min(verdicts.count((True, True)), verdicts.count((False, False))) > 20


def test_the_reductions_keep_verdicts_doubts_and_shortest_paths():
    saved = 0
    for each in random_programs():
        small, whole = (explore(system_of(*each, reduce=reduce)) for reduce in (True, False))
        assert len(small.path) == len(whole.path)
        if whole.is_safe:
            assert small.doubts == whole.doubts
            saved += whole.states - small.states
    assert saved > 0


def test_spin_and_the_explorer_agree(monkeypatch):
    monkeypatch.setattr(promela, "_MAX_D_STEPS", 300)  # so that both kinds of run are tried
    systems = [system_of(*each) for each in random_programs()[:60]]
    for system, theirs in zip(systems, spin.search(systems, limits.SpinLimits()), strict=True):
        ours = explore(system)
        assert theirs.is_safe == ours.is_safe, ending(system, ours)
        assert theirs.doubts == ours.doubts or not ours.is_safe


def test_the_bound_is_exact_and_never_gives_safe():
    system = system_of("class Case\nmethod static run ()V\nnop | nop | return")
    assert explore(system, 3).is_safe
    assert explore(system, 2).limit == "its bound of 2 states"


def test_a_stack_that_grows_in_a_loop_overflows():
    suite = Suite(assemble("class Case\nmethod static run ()V stack 40\nl: iconst_0 | goto l"))
    assert explored(suite) == ("stack-overflow", 0)
