"""usage: python -m benchmarks.speed [CORPUS] [--rounds N] [--only PART] [--worst FOLDER]

Without CORPUS, the only input is java.base.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.speed import growth, peers, stages
from devtools import jdk

_PARTS = ["peers", "batch", "stages", "growth"]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--only", choices=_PARTS)
    parser.add_argument("--worst", type=Path, help="a folder of inputs that are built to explode")
    arguments = parser.parse_args()
    parts = [arguments.only] if arguments.only else _PARTS
    corpus: Path | None = arguments.corpus
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        base = jdk.java_base(folder)
        jars = peers.without_resources(corpus, folder / "corpus") if corpus else []
        if "peers" in parts:
            peers.compare(peers.chosen_midlets(jars), base, folder, arguments.rounds)
            print()
        if "batch" in parts and jars:
            peers.compare_batch(jars, folder, arguments.rounds)
            print()
        if "stages" in parts:
            inputs = {"the corpus": jars} if jars else {}
            stages.report({**inputs, "`java.base`": [base]})
            print()
        if "growth" in parts:
            growth.report(folder / "growth")
            print()
        if arguments.worst:
            growth.report_worst(arguments.worst)


main()
