import pytest

from model import kit
from support.asm import assemble
from support.cases import write_classes


@pytest.fixture
def stackproof(capsys):
    """Runs a command line."""
    return lambda *arguments: kit.run(capsys, *arguments)


@pytest.fixture
def classes(tmp_path):
    """Assembles text into a folder."""
    return lambda text, **options: write_classes(tmp_path / "in", assemble(text, **options))
