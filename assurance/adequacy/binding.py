"""Runs the checker's tests against a changed build of the Python binding."""

from __future__ import annotations

import contextlib
import importlib.util
import io
import os
import runpy
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from pathlib import Path

import pytest

from assurance import native
from assurance.finding import Finding

# The tests that call the checker in their own process, and nothing slower.
TESTS = ("tests/checker", "tests/assurance/cases")

_MODULE = "stackproof_checker._native"


def install(folder: Path, sources: Path, flags: Sequence[str]) -> Path:
    """Compiles the sources into the folder, and has this process use that as the binding."""
    glue, checker, module = folder / "glue.c", folder / "stackproof.o", folder / "_native.so"
    build_ffi = runpy.run_path(str(native.ROOT / "python_bindings/build_ffi.py"))
    with contextlib.redirect_stdout(io.StringIO()):
        build_ffi["builder"](sources).emit_c_code(str(glue))
    memos = f"-DSTACKPROOF_MEMOS={build_ffi['MEMOS']}"
    gcc = ["gcc", "-fPIC", *native.defines("host"), memos, f"-I{sources}", *flags]
    subprocess.run([*gcc, "-c", sources / "stackproof.c", "-o", checker], check=True)
    python = f"-I{sysconfig.get_path('include')}"
    subprocess.run([*gcc, python, "-shared", glue, checker, "-o", module], check=True)
    spec = importlib.util.spec_from_file_location(_MODULE, module)
    if spec is None or _MODULE in sys.modules:
        raise RuntimeError(f"cannot put {module} in the place of {_MODULE}")
    sys.modules[_MODULE] = importlib.util.module_from_spec(spec)
    os.environ[native.LIBRARY_VARIABLE] = str(module)
    return module


@contextlib.contextmanager
def after_tests(plugins: Sequence[object] = ()) -> Iterator[None]:
    """Runs the tests. If one fails, so does the block, once it has shown what it can."""
    paths = [str(native.ROOT / path) for path in TESTS]
    options = ["-q", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
    failed = pytest.main([*options, *paths], [*plugins])
    yield
    if failed:
        raise Finding("the tests must pass before they can be judged")
