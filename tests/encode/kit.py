"""Certifying one small class, and reading its certificate back."""

import functools
import io

import stackproof_checker
from support.asm import assemble
from support.suites import Suite
from support.tangles import LIBRARY

FORMATS = ["stackmap", "table", "sparse", "compact"]
TAGS = ["top", "int", "float", "double", "long", "null", "this"]

# Leaves a Left or a Right, whose join is Base & J, in local 1.
JOIN = """getstatic Case.left:LLeft; | astore 1 | iload 0 | ifeq join
getstatic Case.right:LRight; | astore 1
join: nop
"""


def certified(code, format_, descriptor="(I)V", more="", **options):
    """A suite that the checker accepts, with `code` as the first method of `Case`."""
    text = f"{LIBRARY}\n{more}\nclass Case | method static run {descriptor}\n{code}"
    suite = Suite(assemble(text)).certified(format_, **options)
    assert suite.check(options.get("memory_safety", False)).faults == []
    return suite


def body(suite):
    """The content of the certificate of `Case.run`, or of all `Case`."""
    attributes = suite.parsed["Case"].attributes or suite.method("run").code().attributes
    return attributes[0].body


def stack_map(suite):
    """The StackMap of `Case.run`, with each frame as "locals / stack"."""
    pool = suite.parsed["Case"].pool
    stream = io.BytesIO(body(suite))

    def read(size):
        return int.from_bytes(stream.read(size), "big")

    def item():
        tag = read(1)
        if tag < len(TAGS):
            return TAGS[tag]
        return pool.class_name(read(2)).split("/")[-1] if tag == 7 else f"new@{read(2)}"

    def frame():
        read(2)
        return " / ".join(" ".join(item() for _ in range(read(2))) for _ in "LS").strip()

    return [frame() for _ in range(read(2))]


def pooled(suite):
    """The names of the Class constants of `Case`."""
    pool = suite.parsed["Case"].pool
    return {pool.class_name(index) for index in pool.indices(7)}


@functools.cache
def _core_table():
    return Suite(assemble("class Case")).library.table()


def compared(data):
    """The pairs of classes that verifying one class compares, and that a phone would load.

    Checked alone, every such pair is an assumption about absent classes.
    """
    outcome = stackproof_checker.check([data], _core_table())
    assert outcome.faults == []
    return {(note.found, note.expected) for note in outcome.assumptions}


def notes(outcome):
    """What an accepted suite leaves unproved or assumes."""
    unproved = {(note.class_index, note.method_index, note.pc) for note in outcome.unproved}
    return unproved, {(note.found, note.expected) for note in outcome.assumptions}
