"""Sample classes, and a scratch folder in which to run the commands."""

import shutil
from pathlib import Path

import pytest

from shipping.kit import API_STUBS, JAVAC, ROOT, SOURCES, Bench, ecj, tool, write_text


@pytest.fixture(scope="session")
def samples(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A folder with `api`, the example MIDlet in `meter`, and our sources in `classes`."""
    out = tmp_path_factory.mktemp("samples")
    tool(*API_STUBS, out / "api", "cldc1.1", "midp2.0")
    ecj(out / "api", out / "classes", SOURCES / "cldc", ROOT / "examples/meter/src")
    shutil.move(out / "classes/example", out / "meter/example")
    tool(*JAVAC, "-d", out / "classes", *SOURCES.glob("modern/*.java"))
    write_text(str(out / "classes"), (SOURCES / "samples.txt").read_text())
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
