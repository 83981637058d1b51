"""python -m assurance COMMAND. mk/assurance.mk has a target for each command."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from assurance import fuzzing, sweeps
from assurance.finding import Finding
from assurance.generated import campaign as generation
from assurance.mutants import campaign as mutation
from assurance.proof import prover
from assurance.seeds import own_seeds
from assurance.soundness.compare import campaign as comparison
from devtools import jdk


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m assurance", description=__doc__)
    commands = parser.add_subparsers(required=True)
    seeded = argparse.ArgumentParser(add_help=False)
    seeded.add_argument("cases", type=Path, help="the folder that tests/cases/build.sh filled")
    random = argparse.ArgumentParser(add_help=False)
    random.add_argument("count", type=int, help="how many inputs to try")
    random.add_argument("--seed", type=int, default=1, help="of the random numbers")

    sweep = commands.add_parser("sweep", parents=[seeded], help=sweeps.__doc__)
    sweep.set_defaults(run=lambda a: sweeps.report(own_seeds(a.cases)))
    fuzz = commands.add_parser("fuzz", parents=[seeded, random], help=fuzzing.__doc__)
    fuzz.add_argument("--target", action="append", choices=fuzzing.SHARES, help="default: all")
    fuzz.set_defaults(run=lambda a: fuzzing.report(own_seeds(a.cases), a.count, a.target, a.seed))
    mutants = commands.add_parser("mutants", parents=[seeded, random], help=mutation.__doc__)
    mutants.set_defaults(run=lambda a: mutation.report(a.cases, a.count, a.seed, jdk.home()))
    generated = commands.add_parser("generated", parents=[random], help=generation.__doc__)
    generated.set_defaults(run=lambda a: generation.report(a.count, a.seed, jdk.home()))
    compare = commands.add_parser("compare", parents=[seeded, random], help=comparison.__doc__)
    compare.add_argument("--checker", type=Path, required=True, help="the extracted program")
    compare.add_argument("--corpus", type=Path, help="a folder of MIDlets")
    compare.set_defaults(
        run=lambda a: comparison.report(a.checker, a.cases, a.corpus, a.count, a.seed, jdk.home())
    )
    prove = commands.add_parser("prove", help=prover.__doc__)
    prove.add_argument("functions", nargs="*", help="default: all that have a contract")
    prove.set_defaults(run=lambda a: prover.report(a.functions))
    return parser


def main() -> None:
    arguments = _parser().parse_args()
    try:
        arguments.run(arguments)
    except Finding as finding:
        sys.exit(str(finding))


if __name__ == "__main__":
    main()
