"""The four stress tests of Basin, Friedrich and Gawkowski, section 3.2, on three verifiers.

Usage: scaling.py FOLDER, where FOLDER/api.jar holds the CLDC API. Prints a table of CPU times.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from stackproof.analysis.infer.scope import Scope
from stackproof.errors import Rejected
from stackproof.model import spin
from stackproof.model.explore import explore
from stackproof.model.limits import SpinLimits
from stackproof.model.semantics import Outcome
from stackproof.model.subjects import Subject, select
from stackproof.options import Options
from stackproof.passes.solve import solve
from stackproof.pipeline.result import Result
from stackproof.pipeline.suite import open_suite

Value = TypeVar("Value")

#: A measurement is repeated, three times at most, while it has taken less than this.
REPEAT_SECONDS = 3


def length(n: int) -> str:
    return f"class T {{ static int z; static int m(int x) {{ {'z = z + x; ' * n} return z; }} }}"


def unread_locals(n: int, uses: str = "") -> str:
    parameters = "".join(f", Object v{i}" for i in range(n))
    body = "".join(f"if (x == 0) v{i} = new A(); else v{i} = new B(); " for i in range(n))
    return f"class A {{}} class B {{}} class T {{ void m(int x{parameters}) {{ {body}{uses} }} }}"


def read_locals(n: int) -> str:
    return unread_locals(n, "".join(f"v{i}.hashCode(); " for i in range(n)))


def hierarchy(n: int) -> str:
    chain = "".join(f"class C{i} extends C{i - 1} {{}} " for i in range(2, 101))
    parameters = ", ".join(f"C{i if i <= n else 1} c{i}" for i in range(1, 101))
    return f"class C1 {{ int f; }} {chain} class T {{ void m({parameters}) {{ c1.f = 0; }} }}"


def nesting(n: int) -> str:
    level = "try { throw new Exception(); } catch (Exception e) {} finally { x++; "
    return f"class T {{ void m(int x) {{ {level * n}{'}' * n} }} }}"


EXPERIMENTS: list[tuple[str, Callable[[int], str], tuple[int, ...]]] = [
    ("Statements", length, (10, 100, 1000, 5000)),
    ("Locals, never read", unread_locals, (10, 40)),
    ("Locals, read afterwards", read_locals, (5, 10, 15, 20, 40)),
    ("Classes in a chain", hierarchy, (1, 10, 100)),
    ("Nested subroutines", nesting, (2, 4, 8, 12, 16)),
]


def compiled(source: str, folder: Path, api: Path) -> Subject:
    folder.mkdir()
    (folder / "T.java").write_text(source)
    old = ["-source", "1.3", "-target", "1.1", "-nowarn", "-bootclasspath", str(api)]
    subprocess.run(["ecj", *old, "-d", str(folder), str(folder / "T.java")], check=True)
    (subject,) = select(open_suite(str(folder), Options()), "T.m", Options(), Result())
    return subject


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], Value]) -> tuple[Value, str]:
    """The result, and the least time in milliseconds."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < REPEAT_SECONDS:
        start = cpu_seconds()
        value = work()
        times.append(cpu_seconds() - start)
    least = 1000 * min(times)
    return value, f"{least:.1f}" if least < 10 else f"{least:,.0f}"


def searched(work: Callable[[], Outcome]) -> list[str]:
    outcome, milliseconds = timed(work)
    if outcome.path:
        raise SystemExit("a compiled method was found unsafe")
    return ["undecided" if outcome.limit else f"{outcome.states:,}", milliseconds]


def analysed(subject: Subject) -> str:
    def work() -> str:
        try:
            solve(Scope(subject.cf, subject.hierarchy), subject.method, subject.code)
        except Rejected as refusal:
            return f" (refused: {refusal.rule})"
        return ""

    remark, milliseconds = timed(work)
    return milliseconds + remark


def measured(subject: Subject) -> list[str]:
    # Time is not to decide, so that a busy machine gives the same verdicts.
    limits = SpinLimits(seconds=3600)
    return [
        *searched(lambda: list(spin.search([subject.system()], limits)).pop()),
        *searched(lambda: explore(subject.system())),
        analysed(subject),
    ]


def main(folder: Path) -> None:
    print(f"Python {sys.version.split()[0]}, {os.uname().machine}\n")
    print("| Experiment | n | SPIN: states | ms | Explorer: states | ms | Dataflow: ms |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for title, source, sizes in EXPERIMENTS:
        for n in sizes:
            subject = compiled(source(n), folder / f"{source.__name__}-{n}", folder / "api.jar")
            cells = [title * (n == sizes[0]), f"{n:,}", *measured(subject)]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
