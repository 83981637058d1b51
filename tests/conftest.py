import pytest

from support import cases as conformance
from support import jvm


@pytest.fixture(scope="session")
def cases():
    """The folder with infer/CASE/, check/CASE/{table,cldc}/ and tools/."""
    return conformance.build()


@pytest.fixture(scope="session")
def jdk():
    """The home of the installed JDK."""
    return jvm.home()
