import pytest

from lower import kit


@pytest.fixture(scope="session")
def runner(tmp_path_factory):
    """The folder with the class RunAll."""
    folder = tmp_path_factory.mktemp("runner")
    assert kit.Compiler(8).compile([kit.HERE / "RunAll.java"], folder) is None
    return folder


@pytest.fixture(scope="session")
def corners(tmp_path_factory):
    """The classes of sources/ as the installed javac writes them, with all debug tables."""
    return kit.compile_corners(kit.Compiler(kit.version_of("javac")), tmp_path_factory.mktemp("in"))


@pytest.fixture(scope="session")
def lowered_corners(corners, tmp_path_factory):
    return kit.lowered(corners, tmp_path_factory.mktemp("out") / "classes")
