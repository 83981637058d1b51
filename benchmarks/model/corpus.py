"""The explorer on every method of a folder of jars. Usage: corpus.py FOLDER"""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

from stackproof.model.explore import explore
from stackproof.model.subjects import select
from stackproof.options import Options
from stackproof.pipeline.result import Result
from stackproof.pipeline.suite import open_suite


def main(folder: Path) -> int:
    verdicts: Counter[str] = Counter()
    sizes = []
    seen: set[bytes] = set()
    for jar in sorted(folder.glob("*.jar")):
        subjects = select(open_suite(str(jar), Options()), None, Options(), Result())
        for subject in [each for each in subjects if each.cf.data not in seen]:
            outcome = explore(subject.system())
            sizes.append(outcome.states)
            verdicts["safe" if outcome.is_safe else "unsafe" if outcome.path else "undecided"] += 1
            if not outcome.is_safe:
                print(f"{jar.name}: {subject.name}: {outcome.limit or 'unsafe'}")
        seen.update(subject.cf.data for subject in subjects)
    if not sizes:
        raise SystemExit(f"{folder} holds no jar with code; set CORPUS")
    sizes.sort()
    print(f"{len(sizes):,} methods of distinct classes: {dict(verdicts)}")
    median, high = sizes[len(sizes) // 2], sizes[len(sizes) * 99 // 100]
    print(f"states: median {median:,}, 99th percentile {high:,}, most {sizes[-1]:,}")
    return 0 if verdicts.keys() == {"safe"} else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
