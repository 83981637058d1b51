"""Builds the checker's binding, compiles the hot modules and ships the C sources.

Compiling the producer only makes it faster, so an install goes on without it where mypyc fails.
STACKPROOF_PURE=1 does not try, and STACKPROOF_PURE=0 makes such a failure fatal.
"""

import os
import runpy
import shutil
import sys
from pathlib import Path

from setuptools import Extension, find_namespace_packages, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CCompilerError, ExecError

# What mypyc compiles: modules and whole packages of producer/stackproof.
HOT = [
    *("classfile", "types", "analysis", "passes/inline", "passes/casts.py"),
    *("passes/upgrade.py", "passes/solve.py", "passes/certify.py", "passes/strip.py"),
    "passes/repair.py",
    "passes/oncard/trace.py",  # It extends a compiled class, which only compiled code may.
    *("lint/context.py", "lint/phone.py", "lint/phone_types.py", "lint/policy.py"),
    *("lint/references.py", "lint/structure.py", "lint/uses.py"),
    *("lint/linking.py", "lint/phone_format.py"),
    *("platform/listing.py", "platform/mentions.py"),
]

# `stackproof device` cross-compiles these folders, so an installed copy carries them.
DEVICE_SOURCES = ["checker_c", "firmware"]

# These need no compiled module. In an editable install one would hide edits of its source.
UNCOMPILED_COMMANDS = {"egg_info", "dist_info", "sdist", "editable_wheel"}

BINDING = "python_bindings/build_ffi.py"

PURE = os.environ.get("STACKPROOF_PURE")


def hot_modules() -> list[str]:
    """The files that HOT stands for."""
    paths = [Path("producer/stackproof", name) for name in HOT]
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    return sorted(str(file) for file in files if file.name != "__init__.py")


def fall_back(error: BaseException) -> None:
    """Say that the producer stays uncompiled, or fail if that was ruled out."""
    if PURE == "0":
        raise error
    print(f"warning: installing the slower, uncompiled producer: {error!r}", file=sys.stderr)


def compiled_modules() -> list[Extension]:
    """The hot modules as one shared library, with a shim for each."""
    if PURE == "1" or UNCOMPILED_COMMANDS.intersection(sys.argv):
        return []
    # The type check of the rest is the linter's job, and needs packages that a build lacks.
    options = ["--config-file=", "--strict", "--follow-imports=silent"]
    os.environ["MYPYPATH"] = os.pathsep.join(["producer", "python_bindings"])
    try:
        from mypyc.build import mypycify

        modules = mypycify(
            [*options, *hot_modules()],
            group_name="stackproof.native",
            opt_level="2",
            debug_level="0",
        )
    except (Exception, SystemExit) as error:  # mypyc exits on a diagnostic.
        fall_back(error)
        return []
    return [each for each in modules if isinstance(each, Extension)]


class BuildAllOrNoProducer(build_ext):
    """The binding must build. The producer's modules are kept only if all of them do."""

    def build_extensions(self) -> None:
        producer = [each for each in self.extensions if each.name.startswith("stackproof.")]
        required = [each for each in self.extensions if each not in producer]
        flags = runpy.run_path(BINDING)["COMPILER_FLAGS"].get(self.compiler.compiler_type, [])
        for extension in required:
            extension.extra_compile_args = flags
        self.remove_producer()
        self.extensions = required
        super().build_extensions()
        try:
            self.extensions = producer
            super().build_extensions()
        except (CCompilerError, ExecError) as error:
            fall_back(error)
            self.remove_producer()
            producer = []
        self.extensions = required + producer

    def remove_producer(self) -> None:
        """Leftovers of a failed or earlier build would shadow their Python sources."""
        for file in Path(self.build_lib, "stackproof").rglob("*"):
            if file.suffix in (".so", ".pyd"):
                file.unlink()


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
    packages=[
        *find_namespace_packages("producer", include=["stackproof", "stackproof.*"]),
        *find_packages("python_bindings"),
    ],
    package_dir={
        "stackproof": "producer/stackproof",
        "stackproof_checker": "python_bindings/stackproof_checker",
    },
    ext_modules=compiled_modules(),
    cffi_modules=[f"{BINDING}:ffi"],
    cmdclass={"build_ext": BuildAllOrNoProducer, "build_py": BuildWithDeviceSources},
)
