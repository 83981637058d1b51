"""A sample of the sweeps and of each fuzz target, and proof that they can fail."""

import pytest

from assurance import fuzzing, native, sweeps
from assurance.adequacy.sites import instrument
from assurance.finding import Finding
from assurance.seeds import FORMATS, own_seeds
from assurance.trials import PARSERS, trials_of

# The same for both programs, so that the checker is compiled once.
FLAGS = ("-O0", *fuzzing.FLAGS)


@pytest.fixture(scope="module")
def seeds(cases):
    """For each format and each kind of safety, the smallest suite with a certificate."""
    certified = [t.seed for t in trials_of(own_seeds(cases, every=4)) if t.parser in FORMATS]
    by_size = sorted(certified, key=lambda seed: -sum(map(len, seed.classes)))
    return list({(seed.format, seed.memory_safety): seed for seed in by_size}.values())


def test_the_sample_has_every_format_and_memory_safety(seeds):
    assert {seed.format for seed in seeds} == set(FORMATS)
    assert {seed.memory_safety for seed in seeds} == {False, True}


def test_sweeps_find_nothing(seeds):
    swept = sweeps.sweep(seeds, FLAGS)
    assert swept.cuts > sum(len(seed.classes[0]) for seed in seeds)
    assert min(swept.scan_sizes, swept.work_sizes, swept.index_sizes) > 100 * len(seeds)
    assert swept.interruptions > 10 * len(seeds)


def test_sweeps_notice_a_reader_without_its_bound(seeds, tmp_path):
    checker = native.copy_checker(tmp_path)
    instrument(checker, waive="next_inline:")
    with pytest.raises(Finding, match="heap-buffer-overflow"):
        sweeps.sweep(seeds, ["-O0", "-g0", "-fsanitize=address"], checker)


@pytest.mark.parametrize("parser", PARSERS)
def test_fuzzing_explores_and_finds_nothing(seeds, parser):
    program = native.compile_harness("fuzz", FLAGS)
    trials = [trial for trial in trials_of(seeds) if trial.parser == parser]
    fuzzed = fuzzing.fuzz(program, trials, runs=1000)
    assert fuzzed.runs == 1000
    assert fuzzed.edges > fuzzed.seed_edges
