"""Sample classes, and a scratch folder in which to run the commands."""

import os
from pathlib import Path

import pytest

from shipping.kit import Bench, build_samples


@pytest.fixture(scope="session")
def samples(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The sample classes. Where no Java runs, as under Wine, they are built beforehand."""
    if "STACKPROOF_SAMPLES" in os.environ:
        return Path(os.environ["STACKPROOF_SAMPLES"])
    out = tmp_path_factory.mktemp("samples")
    build_samples(out)
    return out


@pytest.fixture
def bench(
    samples: Path,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
) -> Bench:
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CLASSPATH", raising=False)
    return Bench(samples, capsys)
