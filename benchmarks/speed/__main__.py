"""usage: python -m benchmarks.speed [CORPUS] [--rounds N] [--only PART]

Without CORPUS, the only input is java.base.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks import jdk
from benchmarks.speed import growth, peers, stages

_PARTS = ["peers", "stages", "growth"]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--only", choices=_PARTS)
    arguments = parser.parse_args()
    parts = [arguments.only] if arguments.only else _PARTS
    corpus: Path | None = arguments.corpus
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        base = jdk.java_base(folder)
        if "peers" in parts:
            midlets = peers.chosen_midlets(corpus) if corpus else {}
            peers.compare(midlets, base, folder, arguments.rounds)
            print()
        if "stages" in parts:
            inputs = {"the corpus": sorted(corpus.rglob("*.jar"))} if corpus else {}
            stages.report({**inputs, "`java.base`": [base]})
            print()
        if "growth" in parts:
            growth.report(folder / "growth")


main()
