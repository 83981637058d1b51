import pytest

from lower import kit


@pytest.fixture(scope="session")
def runner(tmp_path_factory):
    """The folder with the class RunAll."""
    folder = tmp_path_factory.mktemp("runner")
    assert kit.Compiler(8).compile([kit.HERE / "RunAll.java"], folder) is None
    return folder
