"""Every format gives the same verdict on the conformance cases and on random methods."""

import os
from itertools import permutations

import pytest

from encode.kit import FORMATS, JOIN, certified, compared, notes, stack_map
from stackproof.classfile import emit
from stackproof.classfile.maps import MAP_NAMES
from stackproof.classfile.model import ClassFile
from stackproof.passes.certify import Settings, certify
from support import jvm
from support.asm import assemble, build
from support.cases import listed, read_classes, write_classes
from support.compiled import source_only
from support.suites import Suite
from support.tangles import LIBRARY, tangle

TANGLES = int(os.environ.get("STACKPROOF_TANGLES", "150"))
SAFE = listed("infer", "accept", "needs-cast", "unproved-interface", "either")


def tangles(irregular, jdk):
    """A suite of random classes, of which there is one for nearly every seed."""
    library = assemble(LIBRARY)
    hierarchy = Suite(library, jdk).hierarchy
    classes = {}
    for seed in range(TANGLES):
        text = tangle(seed, hierarchy, irregular) or ""
        for name, data in assemble(text.replace("Case", f"Case{seed}")).items():
            if certify(ClassFile(data), hierarchy, Settings("sparse")).data is not None:
                classes[name] = data
    assert len(classes) > 0.85 * TANGLES
    return Suite(library | classes, jdk)


@pytest.fixture(scope="module")
def regular(jdk):
    return tangles(False, jdk)


@pytest.fixture(scope="module")
def irregular(jdk):
    return tangles(True, jdk)


def agreed_notes(suite, formats=FORMATS, **options):
    """What the checker notes, which must be the same for each format and for a second run."""
    found = []
    for format_ in formats:
        result = suite.certified(format_, **options)
        outcome = result.check(options.get("memory_safety", False))
        assert outcome.faults == [], format_
        assert result.certified(format_, **options).classes == result.classes, format_
        found.append(notes(outcome))
        assert found[-1] == found[0], format_
    return found[0]


@pytest.mark.parametrize("case", [c for c in SAFE if not c.name.startswith("scale")], ids=str)
@pytest.mark.parametrize("memory_safety", [False, True], ids=["type", "memory"])
def test_a_safe_case_passes_in_every_format(case, memory_safety, cases, jdk):
    suite = Suite(read_classes(cases / "infer" / case.name), jdk)
    unproved, assumed = agreed_notes(suite, memory_safety=memory_safety)
    assert (bool(unproved), assumed) == (case.verdict == "unproved-interface", set())


@pytest.mark.parametrize("case", [c for c in SAFE if c.name.startswith("scale")], ids=str)
def test_a_large_case_passes_in_every_format(case, cases, jdk):
    suite = Suite(read_classes(cases / "infer" / case.name), jdk)
    for format_ in FORMATS:
        assert suite.certified(format_).check().faults == []


@pytest.mark.parametrize(
    "options", [{}, {"casts": False}, {"memory_safety": True}], ids=["type", "no-casts", "memory"]
)
def test_random_methods_pass_in_every_format(options, irregular):
    unproved, assumed = agreed_notes(irregular, [f for f in FORMATS if f != "stackmap"], **options)
    assert unproved
    assert assumed
    # Only a StackMap keeps phones from loading Heir, whose superclass is absent, so the classes
    # that name Heir have notes of their own in that format.
    agreed_notes(irregular, ["stackmap"], **options)
    others = {name: data for name, data in irregular.classes.items() if b"Heir" not in data}
    assert all(agreed_notes(Suite(others, irregular.jdk), ["stackmap", "sparse"], **options))


@pytest.mark.parametrize("least", [False, True], ids=["pruned", "least"])
def test_hotspot_accepts_random_methods(least, regular, cases, tmp_path):
    classes = regular.certified("table", least=least).classes
    raised = {name: jvm.with_version(data, 51) for name, data in classes.items() if name != "Heir"}
    verdicts = jvm.judge(cases, write_classes(tmp_path, raised))
    assert verdicts == dict.fromkeys(raised, "ok")


@pytest.mark.parametrize("format_", ["stackmap", "table"])
@source_only
def test_a_cheaper_map_loads_no_more_classes_than_the_pruned_one(format_, regular, monkeypatch):
    def loaded(data):
        names = {name.rstrip("[]") for pair in compared(data) for name in pair}
        types = [regular.hierarchy.named(name) for name in names]
        return frozenset().union(*map(regular.hierarchy.supertypes, types))

    cheapest = regular.certified(format_).classes
    monkeypatch.setattr("stackproof.analysis.choose.formats._choose_types", lambda *_: None)
    plain = regular.certified("sparse").classes
    pairs = [(loaded(cheapest[name]), loaded(plain[name])) for name in plain if "Case" in name]
    assert all(ours <= theirs for ours, theirs in pairs)
    assert any(ours < theirs for ours, theirs in pairs)


@pytest.mark.parametrize(("old", "new"), list(permutations(FORMATS, 2)))
def test_a_new_certificate_replaces_any_old_one(old, new):
    code = f"{JOIN} aload 1 | invokestatic Case.use(LRoot;)V | iload 0 | ifne join | return"
    suite = certified(code, old).certified(new)
    assert suite.check().faults == []
    names = [each.name for each in suite.method("run").code().attributes]
    names += [each.name for each in suite.parsed["Case"].attributes]
    assert names == [[*MAP_NAMES, "(I)V"][FORMATS.index(new)]]


@pytest.mark.parametrize("format_", FORMATS)
def test_modern_classes_pass(format_, jdk):
    text = f"{LIBRARY}\nclass Case | method static run (I)V\n{JOIN} aload 1 | pop | goto join"
    version = 50 if format_ == "stackmap" else 61
    assert Suite(assemble(text, version), jdk).certified(format_).check().faults == []


@pytest.mark.parametrize("format_", FORMATS[:3])
def test_a_memory_safety_map_passes_only_when_asked_for(format_):
    suite = certified(
        "iload 0 | ifeq end | end: iload 0 | pop | return", format_, memory_safety=True
    )
    assert [note.rule for note in suite.check().faults] == ["local-type"]


def test_the_unpruned_map_keeps_dead_locals_with_a_class_for_a_conjunction():
    code = f"lconst_0 | lstore 2 | {JOIN} return"
    assert stack_map(certified(code, "stackmap", least=True)) == ["int Base long /"]
    assert stack_map(certified(code, "stackmap")) == ["/"]


def test_the_unpruned_map_stays_valid_below_a_pruned_conjunction():
    code = f"{JOIN} aload 1 | invokestatic Case.use(LJ;)V | goto end | end: return"
    assert stack_map(certified(code, "stackmap", least=True)) == ["int J /", "int Object /"]


JOINS_ARRAYS = """class Case | method static run (Z[Ljava/lang/String;)Ljava/lang/Object;
    iload 0 | ifeq end | ldc1 "text" | areturn | end: aload 1 | areturn"""


@pytest.mark.parametrize(("old", "new"), list(permutations(FORMATS, 2)))
def test_a_change_of_format_leaves_no_constant_of_the_old_one(old, new):
    bare = Suite(assemble(JOINS_ARRAYS, version=50))
    changed = bare.certified(old).certified(new)
    assert changed.classes == bare.certified(new).classes
    assert changed.certified(new).classes == changed.classes


def test_constants_move_down_when_those_of_an_old_map_go():
    cf = build("class Case | method static run ()V | top: frame Only ; | goto top")["Case"]
    cf.add_method(9, "text", "()Ljava/lang/String;", [emit.push("later"), emit.return_("L")])
    changed = Suite({"Case": cf.to_bytes()}).certified("compact")
    assert not changed.parsed["Case"].pool.find_utf8("Only")
    assert changed.listing("text") == ["0 ldc 'later'", "2 areturn"]
    assert not changed.check().faults


def test_an_unknown_attribute_keeps_every_constant_in_its_place():
    old = Suite(assemble(f"{JOINS_ARRAYS} | class-attribute Vendor 0009")).certified("stackmap")
    before, after = old.parsed["Case"], old.certified("compact").parsed["Case"]
    assert after.pool.to_bytes() == before.pool.to_bytes()
