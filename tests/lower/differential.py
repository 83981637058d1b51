"""Run generated programs before and after lowering, and compare what they print.

usage: python -m lower.differential [--programs N] [--first SEED] [--javac PATH]...
                                    [--release N]... [--phone COMMAND --phone-programs N]

Each javac compiles a share for each of its releases, and ECJ has two shares; --release keeps
only those of some releases. Each program is lowered as a suite of its own, every fourth for CLDC
1.0. COMMAND runs a CLDC VM: it is given a folder and a main class.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import stackproof
from lower import kit
from lower.programs import program

_BATCH = 100


def _is_cldc_1_0(seed):
    return seed % 4 == 3


def _compile(compiler, seeds, work):
    """The seeds that compile. Compilers fail on a few, and one that crashes may not say which."""
    said = seeds and compiler.compile([work / f"src/p{n}/Main.java" for n in seeds], work / "all")
    if not said:
        return seeds
    blamed = [seed for seed in seeds if f"p{seed}/Main.java" in said]
    if blamed or len(seeds) == 1:
        cause = next((line for line in said.splitlines() if re.search("rror:|Exception", line)), "")
        print(f"{compiler} fails on the seeds {blamed or seeds}: {cause[:200]}", flush=True)
        return _compile(compiler, [seed for seed in seeds if blamed and seed not in blamed], work)
    half = len(seeds) // 2
    return _compile(compiler, seeds[:half], work) + _compile(compiler, seeds[half:], work)


def compare(compiler, seeds, work, runner):
    """For each seed that compiles, what it prints before and after, and the lowered folder.

    A finding counts as printed afterwards, and so as a difference.
    """
    for seed in seeds:
        source = work / f"src/p{seed}/Main.java"
        source.parent.mkdir(parents=True)
        without = ["floats"] if _is_cldc_1_0(seed) else []
        # ECJ 3.32 crashes on many nested switch expressions.
        without += ["switch-expressions"] if compiler.ecj else []
        source.write_text(program(seed, compiler.release, without))
    seeds = _compile(compiler, seeds, work)
    runs = []
    for seed in seeds:
        before = work / f"before{seed}"
        before.mkdir()
        (work / f"all/p{seed}").rename(before / f"p{seed}")
        runs.append((before, f"p{seed}.Main"))
    expected = dict(zip(seeds, kit.run_all(runs, runner, compiler.javac), strict=True))
    # A compiler's own bug can give code that no JVM takes.
    seeds = [seed for seed in seeds if "uncaught java.lang.VerifyError" not in expected[seed]]
    runs, findings = [], []
    for seed in seeds:
        platform = kit.CLDC_1_0 if _is_cldc_1_0(seed) else kit.CLDC_1_1
        after = work / f"after{seed}"
        result = stackproof.preverify(work / f"before{seed}", after, platform=platform)
        findings.append("".join(f"{finding}\n" for finding in result.findings))
        runs.append((after, f"p{seed}.Main"))
    found = kit.run_all(runs, runner, compiler.javac)
    rows = zip(seeds, findings, found, runs, strict=True)
    return {seed: (expected[seed], said + text, run[0]) for seed, said, text, run in rows}


def _compilers(javacs, api):
    compilers = [kit.Compiler(8, ecj=True), kit.Compiler(17, ecj=True)]
    for javac in javacs:
        compilers.append(kit.Compiler(8, javac, api=api))
        compilers += [kit.Compiler(n, javac) for n in range(8, kit.version_of(javac) + 1)]
    return compilers


def _on_phone(command, folder, seed):
    words = [*shlex.split(command), folder, f"p{seed}.Main"]
    return subprocess.run(words, capture_output=True, check=False, timeout=60).stdout.decode()


def _run_share(compiler, seed, count, phone, on_phone, work, totals):
    """Compare `count` programs from a seed on, and give the first seed that is left."""
    while count > 0:
        seeds = list(range(seed, seed + min(count, _BATCH)))
        results = compare(compiler, seeds, work / "batch", work / "runner")
        totals["left out, as they do not compile or verify before lowering"] += len(seeds) - len(
            results
        )
        assert results, f"{compiler} compiles none of the programs"
        for number, (expected, found, folder) in results.items():
            outcomes = {"HotSpot": found}
            if on_phone > 0:
                outcomes["the phone VM"] = _on_phone(phone, folder, number)
                on_phone -= 1
            for vm, text in outcomes.items():
                is_same = text == expected and "uncaught" not in expected
                totals[f"{'same' if is_same else 'DIFFERENT'} on {vm}"] += 1
                if not is_same:
                    print(f"seed {number} ({compiler}) differs on {vm}", flush=True)
        shutil.rmtree(work / "batch")
        seed, count = seed + len(seeds), count - len(results)
    return seed


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--programs", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--javac", action="append")
    parser.add_argument("--release", type=int, action="append")
    parser.add_argument("--phone")
    parser.add_argument("--phone-programs", type=int, default=300)
    arguments = parser.parse_args()
    totals = Counter()
    with tempfile.TemporaryDirectory() as folder:
        api = Path(folder, "api.jar")
        stackproof.api(api)
        kit.Compiler(8).compile([kit.HERE / "RunAll.java"], Path(folder, "runner"))
        compilers = _compilers(arguments.javac or ["javac"], api)
        if arguments.release:
            compilers = [each for each in compilers if each.release in arguments.release]
        share = -(-arguments.programs // len(compilers))
        on_phone = -(-arguments.phone_programs // len(compilers)) if arguments.phone else 0
        seed = arguments.first
        for compiler in compilers:
            seed = _run_share(
                compiler, seed, share, arguments.phone, on_phone, Path(folder), totals
            )
            print(f"{compiler}: done, up to seed {seed - 1}", flush=True)
    for outcome, count in sorted(totals.items()):
        print(f"{count:6,} {outcome}")
    return int(any(outcome.startswith("DIFFERENT") for outcome in totals))


if __name__ == "__main__":
    sys.exit(main())
