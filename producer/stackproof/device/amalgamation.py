"""The checker as one source file, its header and a CMakeLists.txt, to be copied into a VM."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from stackproof import __version__
from stackproof.archive.staging import Staging
from stackproof.device.firmware import sources
from stackproof.errors import UsageError

HEADER, SOURCE, CMAKE = "stackproof.h", "stackproof.c", "CMakeLists.txt"

#: Every exported file starts with this, which tells it from a file of the user's own.
_ORIGIN = "Written by `stackproof export-checker`"
_NOTICE = (
    f"{_ORIGIN}, version {__version__}. Export again to update it.",
    "Copyright (c) 2026 The stackproof authors. SPDX-License-Identifier: MIT",
)
_INCLUDE = re.compile(r'#\s*include "([^"]+)"')
_OPTION = re.compile(r"^#ifndef (STACKPROOF_\w+) +/\* (.*) \*/\n#define \1 ([01])$", re.MULTILINE)
_LIBRARY = """
cmake_minimum_required(VERSION 3.13)
project(stackproof LANGUAGES C)

add_library(stackproof STATIC stackproof.c)
target_include_directories(stackproof PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(stackproof PRIVATE c_std_99)
"""


def files() -> dict[str, str]:
    """The text of each file, by its name."""
    parts = {
        name.removeprefix("checker_c/"): data.decode().replace("\r\n", "\n")
        for name, data in sources().items()
        if name.startswith("checker_c/")
    }
    notice = "/* {}\n * {} */\n\n".format(*_NOTICE)
    return {
        HEADER: notice + parts[HEADER],
        SOURCE: notice + "".join(_with_parts(SOURCE, parts)),
        CMAKE: "# {}\n# {}\n".format(*_NOTICE) + _LIBRARY + _options(parts[HEADER]),
    }


def _with_parts(name: str, parts: dict[str, str]) -> Iterator[str]:
    """A file's lines, with the checker's private headers in the place of their #include."""
    for line in parts[name].splitlines(keepends=True):
        included = _INCLUDE.match(line)
        if included and included[1] != HEADER:
            yield f"\n/* {f' {included[1]} ':-^94} */\n\n"
            yield from _with_parts(included[1], parts)
        else:
            yield line


def _options(header: str) -> str:
    """A CMake option for each build option that the header declares, with the same default."""
    return "".join(
        f"\noption({name} [[{purpose}]] {'ON' if default == '1' else 'OFF'})\n"
        f"target_compile_definitions(stackproof PUBLIC {name}=$<BOOL:${{{name}}}>)\n"
        for name, purpose, default in _OPTION.findall(header)
    )


def export(folder: str) -> list[str]:
    """Write all the files or none, and give their paths. Only an earlier export is replaced."""
    texts = {os.path.join(folder, name): text for name, text in files().items()}
    for path in filter(os.path.lexists, texts):
        if not _was_exported(path):
            raise UsageError(
                f"{path} exists, and is not from an earlier export; give -o a folder of its own"
            )
    with Staging() as staging:
        for path, text in texts.items():
            staging.write(path, [text.encode()])
    return list(texts)


def _was_exported(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return _ORIGIN.encode() in file.readline(200)
    except OSError:
        return False
