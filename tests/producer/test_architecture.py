"""The rules of docs/architecture.md that a program can hold the source to."""

import re
from collections import defaultdict

import pytest

from support.cases import ROOT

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
