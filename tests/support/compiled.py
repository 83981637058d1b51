"""Telling the compiled build from the source."""

import pytest

from stackproof.passes import certify

#: For a test that patches a constant or a function of a module that setup.py compiles.
source_only = pytest.mark.skipif(
    not certify.__file__.endswith(".py"), reason="compiled code does not see a patch"
)
