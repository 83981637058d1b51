"""Builds the checker's binding, compiles the hot modules and ships the C sources.

STACKPROOF_PURE=1 leaves the producer uncompiled. Both builds give the same output.
"""

import os
import shutil
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_py import build_py

# What mypyc compiles: modules and whole packages of producer/stackproof.
HOT = ["classfile", "types", "flatten", "infer", "prune", "encode", "certify.py"]

# `stackproof device` cross-compiles these folders, so an installed copy carries them.
DEVICE_SOURCES = ["checker_c", "firmware"]


def hot_modules() -> list[str]:
    """The files that HOT stands for."""
    paths = [Path("producer/stackproof", name) for name in HOT]
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    return sorted(str(file) for file in files if file.name != "__init__.py")


def compiled_modules() -> list[Extension]:
    """The hot modules as one shared library, unless a pure build is asked for."""
    if os.environ.get("STACKPROOF_PURE") == "1":
        return []
    from mypyc.build import mypycify

    # The type check of the rest is the linter's job, and needs packages that a build lacks.
    options = ["--config-file=", "--strict", "--follow-imports=silent"]
    os.environ["MYPYPATH"] = os.pathsep.join(["producer", "python_bindings"])
    return mypycify(
        [*options, *hot_modules()], group_name="stackproof.native", opt_level="2", debug_level="0"
    )


class BuildWithDeviceSources(build_py):
    """Also copies the C sources into stackproof/device/sources."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        target = Path(self.build_lib, "stackproof/device/sources")
        shutil.rmtree(target, ignore_errors=True)
        for folder in DEVICE_SOURCES:
            shutil.copytree(folder, target / folder)


setup(
    packages=find_packages("producer") + find_packages("python_bindings"),
    package_dir={
        "stackproof": "producer/stackproof",
        "stackproof_checker": "python_bindings/stackproof_checker",
    },
    ext_modules=compiled_modules(),
    cffi_modules=["python_bindings/build_ffi.py:ffi"],
    cmdclass={"build_py": BuildWithDeviceSources},
)
