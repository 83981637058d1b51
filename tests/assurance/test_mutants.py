"""A sample of the mutants that HotSpot judges, and each deliberate difference from it."""

from dataclasses import replace

import pytest

from assurance.hotspot import hotspot
from assurance.mutants import campaign
from assurance.mutants.differences import DIFFERENCES, difference_of
from assurance.mutants.oracles import objections
from assurance.mutants.tables import with_version
from assurance.seeds import FORMATS, Seed, certified, library_for, own_seeds
from stackproof import platform
from stackproof_checker import Outcome
from support.asm import assemble
from support.cases import write_classes

TYPING_RULES = {"operand-type", "local-type", "return-type", "init-target", "frame-mismatch"}


@pytest.fixture(scope="module")
def judge():
    with hotspot() as ask:
        yield ask


@pytest.fixture(scope="module")
def seeds(cases, jdk, judge):
    return campaign.prepared(own_seeds(cases, jdk, every=8), judge)


def test_no_mutant_is_falsely_accepted(seeds, judge):
    tally = campaign.run(seeds, 2000, judge)
    assert tally.false == []
    assert tally.fates.keys() == {*FORMATS, "memory"}
    assert all(fates["accepted"] for fates in tally.fates.values())
    assert tally.total().keys() >= TYPING_RULES


class Lax(Seed):
    """A seed whose checker overlooks one rule."""

    def check(self, classes=None):
        outcome = super().check(classes)
        notes = outcome.faults + outcome.unproved + outcome.assumptions
        return Outcome([note for note in notes if note.rule != self.name], 0, 0)


@pytest.mark.parametrize(
    ("format_", "memory_safety", "overlooked", "objection"),
    [
        ("table", False, "frame-mismatch", "VerifyError"),
        ("stackmap", False, "frame-mismatch", "VerifyError"),
        ("sparse", False, "frame-mismatch", "VerifyError"),
        ("compact", False, "operand-type", "VerifyError"),
        ("sparse", True, "operand-type", "fixpoint: operand-type"),
        ("stackmap", False, "unproved-interface", "fixpoint: cannot prove"),
    ],
)
def test_a_lax_checker_is_caught(seeds, judge, format_, memory_safety, overlooked, objection):
    lax = [
        Lax(overlooked, format_, memory_safety, seed.classes, seed.library)
        for seed in seeds
        if (seed.format, seed.memory_safety) == (format_, memory_safety) and not seed.check().faults
    ]
    tally = campaign.run(lax, 200, judge)
    assert any(false.objection.startswith(objection) for false in tally.false)


def method(code):
    return f"class Case\nmethod static m (I)V\n{code} | return"


EXAMPLES = [
    ("spelling", "class Case\nfield a-b I"),
    ("flags", "class Case\nfield private protected f I"),
    ("duplicates", "class Case\nfield f I\nfield f I"),
    ("other attributes", method("attribute LineNumberTable 0001 0063 0001")),
    ("loading", "class Case extends Gone"),
    ("loading", "class java/lang/Case"),
    ("old verifier", method("iload 0 | ifeq a | iconst_0 | goto b\na: fconst_0\nb: nop")),
    ("old verifier", method("new Case | dup | if_acmpeq a\na: nop")),
]


def test_each_difference_has_an_example():
    assert {name for name, _ in EXAMPLES} | {"widened array"} == DIFFERENCES.keys()


@pytest.mark.parametrize(("name", "text"), EXAMPLES)
def test_a_listed_difference_still_exists(jdk, judge, name, text):
    seed = seed_of(text, jdk)
    seed = replace(seed, classes=certified(seed.classes, seed.library, "stackmap", False))
    assert seed.check().faults == []
    assert set(map(difference_of, objections(seed, seed.classes, (), judge))) == {name}


def seed_of(text, jdk, format_="stackmap"):
    classes = tuple(assemble(text).values())
    return Seed("case", format_, False, classes, library_for(classes, jdk))


@pytest.mark.parametrize(("code", "more"), [("nop", set()), ("fconst_0 | ineg", {None})])
def test_an_attribute_that_takes_hotspot_past_the_end_does_not_hide_the_code(
    jdk, judge, code, more
):
    seed = seed_of(f"{method(code)} | class-attribute InnerClasses 0100", jdk)
    found = objections(seed, seed.classes, (), judge)
    by_hotspot = [each for each in found if not each.startswith("fixpoint")]
    assert set(map(difference_of, by_hotspot)) == {"other attributes", *more}


def test_a_format_error_stands_if_no_unread_attribute_causes_it(jdk, judge):
    seed = seed_of("class Case | method static m ()V", jdk)
    assert difference_of(objections(seed, seed.classes, (), judge)[0]) is None


@pytest.mark.parametrize(
    ("version", "fault"),
    [
        (46, "method f ()V | return"),
        (46, "method static g (LCase;)Ljava/lang/Thread; | aload 0 | areturn"),
        (51, "method static g (LCase;)Ljava/lang/Thread; | aload 0 | areturn"),
    ],
)
def test_a_fault_is_excused_only_outside_the_suite(jdk, tmp_path, version, fault):
    classes = assemble(
        f"""
        class Top | method final f ()V | return
        class p/Lib extends Top | {fault}
        class Case extends p/Lib
        """,
        version,
    )
    write_classes(tmp_path, {"p/Lib": classes["p/Lib"]})
    library = platform.select(classpath=[str(tmp_path)], jdk=str(jdk))
    with hotspot([tmp_path]) as judge:
        for names, expected in [(["Top", "Case"], "loading"), (["Top", "p/Lib", "Case"], None)]:
            seed = Seed("case", "table", False, tuple(classes[name] for name in names), library)
            assert set(map(difference_of, objections(seed, seed.classes, (), judge))) == {expected}


@pytest.mark.parametrize("format_", ["sparse", "compact", "oncard"])
def test_hotspot_infers_the_types_of_a_class_whose_version_was_raised(jdk, judge, format_):
    seed = seed_of(method("iload 0 | ifeq a | nop | a: nop"), jdk, format_)
    (data,) = certified(seed.classes, seed.library, format_, False)
    classes = [with_version(data, 57)]
    assert seed.check(classes).faults == []
    assert objections(seed, classes, (), judge) == []


def test_a_frame_may_widen_an_array_before_an_unproved_interface_call(jdk, judge):
    text = """
        class Case
        method static m ([Ljava/lang/String;)V
        goto call
        call: frame java/lang/Object
        aload 0 | invokeinterface java/lang/Runnable.run()V | return
    """
    seed = seed_of(text, jdk)
    classes, outcome = seed.classes, seed.check()
    assert outcome.faults == []
    excused = objections(seed, classes, outcome.unproved, judge)
    assert list(map(difference_of, excused)) == ["widened array"] * 2
    # Without the checker's note, both objections stand.
    assert list(map(difference_of, objections(seed, classes, (), judge))) == [None] * 2
