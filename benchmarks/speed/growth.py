"""Time and memory at ten times the input, and on methods built to explode."""

from __future__ import annotations

import gc
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from time import process_time

import stackproof
from devtools.footprint import shapes
from devtools.footprint.inputs import compile_own


def _main(body: str, others: str = "") -> str:
    return f"{others} class Main {{ static int run(int x, String s) {{ {body} return x; }} }}"


def _length(count: int) -> str:
    return _main("if (x > 3) x = x * 10 + s.length();" * count)


def _locals(count: int) -> str:
    declared = "".join(f"String v{n} = s;" for n in range(count))
    used = "".join(f"x += v{n}.length();" for n in range(count))
    return _main(f"{declared} while (x < 99) {{ {used} }}")


def _depth(count: int) -> str:
    chain = "".join(f"class D{n + 1} extends D{n} {{}}" for n in range(count))
    body = "D0 d = new D0();" + "".join(f"if (x == {n}) d = new D{n}();" for n in range(count))
    return _main(f"{body} x = d.hashCode();", f"class D0 {{}} {chain}")


def _classes(count: int) -> str:
    loop = "int run(int x) { while (x < 9) x += next().hashCode(); return x; }"
    return shapes.classes(count).replace("{ public Task", f"{{ {loop} public Task")


_SHAPES: dict[str, tuple[Callable[[int], str], int]] = {
    "classes": (_classes, 300),
    "statements in a method": (_length, 200),
    "locals": (_locals, 100),
    "handlers": (shapes.handlers, 100),
    "hierarchy depth": (_depth, 20),
}


def _seconds(source: Path) -> tuple[float, stackproof.PreverifyResult]:
    with tempfile.TemporaryDirectory() as output:
        gc.collect()
        start = process_time()
        result = stackproof.preverify(source, output)
        return process_time() - start, result


def _cost(source: Path) -> tuple[float, float, float]:
    """Bytes of classes, the best CPU time of five runs, and the peak of Python's heap."""
    tracemalloc.start()
    result = _seconds(source)[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if result.verdict != "accepted":
        raise SystemExit(f"{source.name}: {result.findings}")
    size = sum(path.stat().st_size for path in source.rglob("*.class"))
    return size, min(_seconds(source)[0] for _ in range(5)), peak


def report(folder: Path) -> None:
    sources = {
        f"s{number}x{factor}": source(usual * factor)
        for number, (source, usual) in enumerate(_SHAPES.values())
        for factor in (1, 10)
    }
    roots = compile_own(sources, folder)
    print("| Ten times the | From | Class bytes | Time | Memory |\n|---|---|---|---|---|")
    for number, (title, (_, usual)) in enumerate(_SHAPES.items()):
        costs = zip(_cost(roots[f"s{number}x1"]), _cost(roots[f"s{number}x10"]), strict=True)
        print(f"| {title} | {usual} | {' | '.join(f'{b / a:.1f}×' for a, b in costs)} |")


def report_worst(inputs: Path) -> None:
    """Time each folder of classes in a folder."""
    print("| Built to explode | CPU time | Outcome |\n|---|---|---|")
    for source in sorted(inputs.iterdir()):
        seconds, result = _seconds(source)
        errors = [finding.rule for finding in result.findings if finding.severity == "error"]
        outcome = f"refused: `{errors[0]}`" if errors else f"{result.casts_inserted} casts"
        print(f"| {source.name} | {seconds:.1f} s | {outcome} |")
