"""Describes the extension module stackproof_checker._native. Run it to build that in place."""

import os
import shutil
import tempfile
from pathlib import Path

from cffi import FFI

ROOT = Path(__file__).resolve().parent.parent
OPTIONS = ["MODERN", "SPARSE", "COMPACT", "ONCARD", "MEMORY", "NOTES", "INDEXER", "SIZING", "FAST"]
#: How many class names the checker remembers while it checks one class.
MEMOS = 256
#: By the name that setuptools gives to a kind of compiler. Any other kind gets no flags.
COMPILER_FLAGS = {
    "unix": ["-O3", "-g0", "-fvisibility=hidden"],
    "mingw32": ["-O3", "-g0"],
    "msvc": ["/O2", "/std:c11"],
}

#: What the callbacks find through `user`, and the calls that would be slow one by one from Python.
_GLUE_TYPES = """
typedef struct {
    const stackproof_class *classes;
    void *hooks;
} stackproof_host;
"""
_GLUE_CALLS = """
void stackproof_host_list(stackproof_class *, uint8_t *const *, const uint32_t *, uint32_t);
int stackproof_host_fetch(void *, uint32_t, stackproof_purpose, stackproof_class *);
void stackproof_host_declare(stackproof_checker *, const uint8_t *, const uint32_t *, uint32_t);
"""
_GLUE = """
static void stackproof_host_list(stackproof_class *classes, uint8_t *const *bytes,
                                 const uint32_t *sizes, uint32_t count)
{
    for (uint32_t number = 0; number < count; number++) {
        classes[number].bytes = bytes[number];
        classes[number].size = sizes[number];
    }
}

static int stackproof_host_fetch(void *user, uint32_t number, stackproof_purpose purpose,
                                 stackproof_class *bytes)
{
    (void)purpose;
    *bytes = ((const stackproof_host *)user)->classes[number];
    return 1;
}

/* The names follow each other. A class with no name has the length STACKPROOF_NONE. */
static void stackproof_host_declare(stackproof_checker *checker, const uint8_t *names,
                                    const uint32_t *lengths, uint32_t count)
{
    for (uint32_t number = 0; number < count; number++) {
        if (lengths[number] == STACKPROOF_NONE) {
            (void)stackproof_declare(checker, NULL, 0);
        } else {
            (void)stackproof_declare(checker, names, lengths[number]);
            names += lengths[number];
        }
    }
}
"""


def interface() -> str:
    """The part of the public header that cffi can parse."""
    header = (ROOT / "checker_c/stackproof.h").read_text(encoding="utf-8")
    part = header[header.index("/* BEGIN INTERFACE") : header.index("/* END INTERFACE")]
    return part.replace("STACKPROOF_MUST_USE", "")


def builder(folder: Path) -> FFI:
    """A builder that finds the checker's sources in `folder`."""
    made = FFI()
    made.cdef(interface() + _GLUE_TYPES + _GLUE_CALLS)
    made.cdef('extern "Python" void stackproof_on_note(void *, const stackproof_note *);')
    made.cdef('extern "Python" int stackproof_on_tick(void *);')
    made.set_source(
        "stackproof_checker._native",
        '#include "stackproof.h"' + _GLUE_TYPES + _GLUE,
        sources=sorted(str(folder / path.name) for path in ROOT.glob("checker_c/*.c")),
        depends=sorted(str(folder / path.name) for path in ROOT.glob("checker_c/*.h")),
        include_dirs=[str(folder)],
        define_macros=[
            *((f"STACKPROOF_{option}", "1") for option in OPTIONS),
            ("STACKPROOF_MEMOS", str(MEMOS)),
        ],
        # setup.py replaces these with those of the compiler that it really uses.
        extra_compile_args=COMPILER_FLAGS["msvc" if os.name == "nt" else "unix"],
    )
    return made


def build_in_place() -> None:
    """Compiles elsewhere and then renames, so that running programs keep a whole module."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "checker_c", Path(scratch, "checker_c"))
        built = Path(builder(Path("checker_c")).compile(tmpdir=scratch))
        target = ROOT / "python_bindings/stackproof_checker/_native.abi3.so"
        os.replace(shutil.copy(built, target.with_suffix(".new.so")), target)


ffi = builder(Path("checker_c"))  # setuptools wants paths relative to setup.py

if __name__ == "__main__":
    build_in_place()
