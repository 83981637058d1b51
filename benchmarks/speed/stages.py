"""Pruning time over analysis time, on the methods that have frames."""

from __future__ import annotations

from pathlib import Path
from time import process_time

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.pruning import prune
from stackproof.options import Options
from stackproof.passes.certify import bare_code
from stackproof.pipeline.suite import open_suite


def _seconds(jar: Path) -> tuple[float, float]:
    suite = open_suite(str(jar), Options())
    analysing = pruning = 0.0
    for unit in suite.units:
        scope = Scope(unit.cf, suite.hierarchy())
        methods = [
            (each, CheckedCode(code)) for each in unit.cf.methods if (code := bare_code(each))
        ]
        start = process_time()
        analyses = [infer(scope, method, checked) for method, checked in methods if checked.targets]
        middle = process_time()
        for analysis in analyses:
            prune(analysis)
        analysing += middle - start
        pruning += process_time() - middle
    return analysing, pruning


def report(inputs: dict[str, list[Path]]) -> None:
    print("| Input | Analysis | Pruning | Ratio |\n|---|---|---|---|")
    for title, jars in inputs.items():
        analysing, pruning = map(sum, zip(*map(_seconds, jars), strict=True))
        print(f"| {title} | {analysing:.2f} s | {pruning:.2f} s | {pruning / analysing:.2f} |")
