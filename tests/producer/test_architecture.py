"""The source keeps to docs/architecture.md, and the examples of CONTRIBUTING.md work."""

import re
from collections import defaultdict

import pytest

import stackproof
from stackproof.lint.context import LintContext
from stackproof.pipeline import passes
from support.asm import assemble
from support.cases import ROOT
from support.suites import Suite

PRODUCER = ROOT / "producer" / "stackproof"
#: Each of these imports only from itself, from those before it, and from `errors` and `report`.
LAYERS = ["classfile", "types", "analysis"]


def matches(folder, pattern):
    for path in sorted(folder.rglob("*.py")):
        for found in re.findall(pattern, path.read_text(encoding="utf-8"), re.MULTILINE):
            yield path.relative_to(ROOT).as_posix(), found


def imports(folder):
    for path, found in matches(folder, r"^ *(?:from ([\w.]+) )?import \(?\s*([\w.]+)"):
        yield path, ".".join(found).strip(".").split(".")


def test_no_class_name_is_defined_twice():
    homes = defaultdict(list)
    for path, name in matches(PRODUCER, r"^class (\w+)"):
        homes[name].append(path)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    allowed = {"errors", "report", *LAYERS[: LAYERS.index(layer) + 1]}
    own = [(path, name) for path, name in imports(PRODUCER / layer) if name[0] == "stackproof"]
    assert [(path, name) for path, name in own if name[1] not in allowed] == []


@pytest.mark.parametrize(
    ("folder", "others"),
    [
        ("tests", {"benchmarks"}),
        ("benchmarks", {"tests", "support", "assurance"}),
        ("assurance", {"tests", "support", "benchmarks"}),
        ("devtools", {"tests", "support", "benchmarks", "assurance"}),
    ],
)
def test_tests_and_benchmarks_share_code_only_through_devtools(folder, others):
    assert [(path, name) for path, name in imports(ROOT / folder) if name[0] in others] == []


def example(title):
    """The names that the Python example under a heading of CONTRIBUTING.md defines."""
    section = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").split(f"## {title}\n")[1]
    names = {}
    exec(section.split("```python\n")[1].split("```")[0], names)
    return names


def test_the_example_of_a_test():
    assert example("Write a test")["error"].severity == "error"


def test_the_example_of_a_rule():
    suite = Suite(assemble("class A | method static run ()V | nop | new java/lang/Thread | return"))
    context = LintContext(list(suite.parsed.values()), suite.library)
    example("Add a rule")["check_threads"](context)
    assert [(each.message, each.pc) for each in context.findings] == [("A starts a thread", 1)]


def test_the_example_of_a_pass(monkeypatch):
    remove = example("Add a pass")["remove_collections"]
    monkeypatch.setattr(passes, "chosen_passes", lambda *_: [remove])
    code = "top: invokestatic java/lang/System.gc()V | invokestatic No.m()V | goto top"
    result = stackproof.preverify(assemble(f"class Case | method static run ()V | {code}")["Case"])
    assert Suite({"Case": result.data}).listing() == ["0 invokestatic No.m()V", "3 goto 0"]
    assert [(each.rule, each.pc) for each in result.findings] == [("missing-class", 3)]
