"""Times the checker and HotSpot's verifier on java.base, and fails unless a scan is faster."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import stackproof_checker
from devtools import jdk

ROUNDS = int(sys.argv[1]) if sys.argv[1:] else 25


def cpu_seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def linking_seconds(tool: str, names: Path, verify: bool) -> float:
    flag = f"-XX:{'+' if verify else '-'}BytecodeVerificationLocal"
    options = ["-Xshare:off", "-XX:+UseSerialGC", "-XX:+UnlockDiagnosticVMOptions", flag]
    command = [str(jdk.home() / "bin/java"), *options, "-cp", tool, "TimeLinking", str(names)]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)


def measure(folder: Path) -> tuple[stackproof_checker.Outcome, int, dict[str, float]]:
    """The checker's outcome, the count of classes, and the median seconds of each contender."""
    with zipfile.ZipFile(jdk.java_base(folder)) as jar:
        files = [name for name in jar.namelist() if name != "module-info.class"]
        classes = [jar.read(name) for name in files]
    names = folder / "names"
    names.write_text("\n".join(name.removesuffix(".class").replace("/", ".") for name in files))
    tool = jdk.compile_tool(Path(__file__).with_name("TimeLinking.java"), folder)
    platform = stackproof_checker.build_platform([])
    entries = [name.removesuffix(".class").encode() for name in files]
    index = stackproof_checker.build_index(classes, platform)
    contenders: dict[str, Callable[[], float]] = {
        "HotSpot's verifier, without parsing": lambda: (
            linking_seconds(tool, names, True) - linking_seconds(tool, names, False)
        ),
        "stackproof, with parsing, scanning": lambda: cpu_seconds(
            lambda: stackproof_checker.check(classes, platform, names=entries)
        ),
        "stackproof, with parsing, given the index": lambda: cpu_seconds(
            lambda: stackproof_checker.check(classes, platform, index=index)
        ),
    }
    rounds = [{name: run() for name, run in contenders.items()} for _ in range(ROUNDS)]
    medians = {name: statistics.median(each[name] for each in rounds) for name in contenders}
    return stackproof_checker.check(classes, platform), len(classes), medians


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        outcome, count, seconds = measure(Path(folder))
    if outcome.faults:
        sys.exit(f"the checker refuses java.base: {outcome.faults[0]}")
    print(f"{count:,} classes, {outcome.methods:,} methods, {outcome.code_bytes:,} bytes of code")
    hotspot, ours, _ = seconds.values()
    for name, taken in seconds.items():
        speed = outcome.code_bytes / taken / 1e6
        print(f"{name:44}{1000 * taken:6.0f} ms{speed:6.0f} MB/s{hotspot / taken:6.1f}x")
    if ours >= hotspot:
        sys.exit("a scan is not faster than HotSpot's verifier")


main()
