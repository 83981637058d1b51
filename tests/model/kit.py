"""What the tests of `model` and `explain` share."""

from shipping import kit
from stackproof.cli import launch
from stackproof.errors import Rejected
from stackproof.model.build import build
from stackproof.model.explore import explore
from stackproof.model.findings import last_fault
from support.asm import assemble
from support.cases import read_classes
from support.suites import Suite

TOO_LARGE = "too large to explore"
SAFE_BY_PATH = "safe path by path"

#: The cases on which a search of paths differs from cases.tsv. docs/explain.md has the reasons.
EXCEPTIONS = {
    "scale-locals": TOO_LARGE,
    "stack-height-at-join": SAFE_BY_PATH,
    "array-merge-loses-kind": SAFE_BY_PATH,
}

#: The cases that are rejected before a model is made, and their rules.
STRUCTURAL = {
    "local-past-max-locals": "local-index",
    "long-past-max-locals": "local-index",
    "arguments-past-max-locals": "local-index",
    "array-too-many-dimensions": "array-dimensions",
    "new-of-array-class": "new-array",
    "handler-empty-range": "handler-range",
    "branch-into-instruction": "branch-target",
    "lookupswitch-unsorted": "switch-order",
    "undefined-opcode": "bad-opcode",
    "extends-final-class": "final-class",
    "extends-interface": "super-kind",
    "implements-class": "super-kind",
}

#: A join of two classes that share two interfaces, in local 1. The code goes on at `join`.
DIAMOND = """
interface I
interface J
class A implements I J
class B implements I J
class Case
method static run (ILA;LB;)V
  line 3 | iload 0 | ifeq join
  line 4 | aload 2 | astore 1
join:
  line 5
"""


def expected_verdict(case):
    """The exit code, `verdict` and `interfaces` that a search of paths must give a case."""
    exception = EXCEPTIONS.get(case.name)
    if exception == TOO_LARGE:
        return 3, "conditional", "unproved"
    if case.verdict == "reject" and exception is None:
        return 1, "rejected", "unproved"
    return 0, "accepted", "unproved" if case.verdict == "unproved-interface" else "proved"


class Run(kit.Run):
    @property
    def verdict(self):
        return self.code, self.json["verdict"], self.json["interfaces"]


def run(capsys, *arguments):
    code = launch.run([str(argument) for argument in arguments])
    return Run(code, *capsys.readouterr())


def case_suite(cases, name):
    return Suite(read_classes(cases / "infer" / name))


def system_of(suite, method="run", **options):
    """The system of a method of the class Case. The suite may be assembler text."""
    suite = Suite(assemble(suite)) if isinstance(suite, str) else suite
    method = suite.method(method) if isinstance(method, str) else method
    return build(suite.parsed["Case"], method, method.code(), suite.hierarchy, **options)


def case_systems(cases, name):
    suite = case_suite(cases, name)
    return [system_of(suite, method) for method in suite.parsed["Case"].methods]


def ending(system, outcome):
    """The rule and offset at which an outcome's path ends, or None if the system is safe."""
    if outcome.is_safe:
        return None
    return last_fault(system, outcome.path).rule, system.steps[outcome.path[-1].step].pc


def explored(suite, method="run", **options):
    """As `ending`, for the explorer; a structural fault counts too."""
    try:
        system = system_of(suite, method, **options)
    except Rejected as refusal:
        return refusal.rule, refusal.pc
    return ending(system, explore(system))


def solved(suite, method="run", **options):
    """The same for the dataflow analysis."""
    try:
        suite.solve(method, casts=False, **options)
    except Rejected as refusal:
        return refusal.rule, refusal.pc
    return None
