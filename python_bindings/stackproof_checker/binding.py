"""Calls the C checker, gives it memory and turns its notes into Python values."""

from __future__ import annotations

from stackproof_checker.rules import RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_NOWHERE = 0xFFFF
_FIRST_WORK_BYTES = 1 << 20
_MOST_WORK_BYTES = 1 << 28


class Note:
    """A fault, an unproved interface use, or the assumption that `found` is an `expected`.

    A part that does not apply is None. Types read like `int`, `java/lang/String[]` or
    `uninitialized(4)`; class names are modified UTF-8 seen as Latin-1.
    """

    __slots__ = ("class_index", "expected", "found", "method_index", "pc", "rule")

    def __init__(
        self,
        rule: str,
        class_index: int | None,
        method_index: int | None,
        pc: int | None,
        expected: str | None = None,
        found: str | None = None,
    ) -> None:
        self.rule = rule
        self.class_index = class_index
        self.method_index = method_index
        self.pc = pc
        self.expected = expected
        self.found = found

    def _values(self) -> tuple[object, ...]:
        return self.rule, self.class_index, self.method_index, self.pc, self.expected, self.found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        return f"Note{self._values()}"


class Outcome:
    """What the checker found. The suite is rejected if there are `faults`.

    `methods` and `code_bytes` count the methods with code that it reached.
    """

    __slots__ = ("assumptions", "code_bytes", "faults", "methods", "unproved")

    def __init__(self, notes: Sequence[Note], methods: int, code_bytes: int) -> None:
        distinct = list(dict.fromkeys(notes))
        self.unproved = [note for note in distinct if note.rule == "unproved-interface"]
        self.assumptions = [note for note in distinct if note.rule == "assumption"]
        self.faults = [note for note in distinct if _is_fault(note)]
        self.methods = methods
        self.code_bytes = code_bytes


def check(
    classes: Sequence[bytes],
    platform: bytes,
    *,
    memory_safety: bool = False,
    index: bytes | None = None,
    work_bytes: int | None = None,
) -> Outcome:
    """Checks a suite against a platform table, and gives the first fault of each class or method.

    `index` and `work_bytes` are for doing as a device does; by default both are provided.
    """
    suite = _Suite(classes, platform, memory_safety)
    notes = suite.run(index, work_bytes)
    kept: Sequence[int] = range(len(classes))
    # A class that cannot be linked stops the run before any code. Go on as if it were absent.
    for _ in range(2 if index is None else 0):
        broken = {note.class_index for note in notes if _is_fault(note)}
        if suite.result.methods or not broken or None in broken:
            break
        kept = [number for number in kept if number not in broken]
        suite = _Suite([classes[number] for number in kept], platform, memory_safety)
        for note in suite.run(None, work_bytes):
            note.class_index = None if note.class_index is None else kept[note.class_index]
            notes.append(note)
    return Outcome(notes, suite.result.methods, suite.result.code_bytes)


def build_index(classes: Sequence[bytes], platform: bytes) -> bytes:
    """The index with which a device checks these classes, in this order, against this platform.

    A faulty suite gets one too, so that the device can find the fault.
    """
    suite = _Suite(classes, platform, memory_safety=False)
    suite.run(None, None)
    return suite.built_index()


def _is_fault(note: Note) -> bool:
    return note.rule not in ("unproved-interface", "assumption")


class _Suite:
    """A `stackproof_suite`, with the buffers that must outlive it."""

    def __init__(self, classes: Sequence[bytes], platform: bytes, memory_safety: bool) -> None:
        from stackproof_checker._native import ffi, lib

        self._ffi, self._lib = ffi, lib
        self._allocate = ffi.new_allocator(should_clear_after_alloc=False)
        self._buffers = [ffi.from_buffer("uint8_t[]", data) for data in classes]
        self._classes = ffi.new("stackproof_class[]", [(b, len(b)) for b in self._buffers])
        self._platform = ffi.from_buffer("uint8_t[]", platform)
        self._index: Any = None
        self._index_words = ffi.new("uint32_t *")
        self._index_room = 4096 + sum(map(len, classes)) // 2 + min(len(platform), 1 << 18)
        self._notes: list[Note] = []
        self._handle = ffi.new_handle(self._notes)
        self._suite = suite = ffi.new("stackproof_suite *")
        suite.classes, suite.class_count = self._classes, len(classes)
        suite.platform, suite.platform_size = self._platform, len(platform)
        suite.memory_safety = memory_safety
        suite.listener, suite.user = lib.stackproof_on_note, self._handle
        ffi.def_extern("stackproof_on_note")(_on_note)
        self.result = ffi.new("stackproof_result *")

    def run(self, index: bytes | None, work_bytes: int | None) -> list[Note]:
        """Checks with more and more memory until it suffices, and gives the notes."""
        size = _FIRST_WORK_BYTES if work_bytes is None else work_bytes
        while True:
            self._notes.clear()
            self._call(index, self._allocate("uint8_t[]", size), size)
            if not self._notes and self.result.fault.rule:
                self._notes.append(_note(self.result.fault))
            if all(note.rule != "no-room" for note in self._notes):
                return self._notes
            if index is None and not self._index_words[0] and self._index_room < 1 << 28:
                self._index_room *= 4
            elif work_bytes is None and size < _MOST_WORK_BYTES:
                size *= 16
            else:
                return self._notes

    def _call(self, index: bytes | None, work: Any, size: int) -> None:
        if index is None:
            self._index = self._allocate("uint32_t[]", self._index_room)
            self._index_words[0] = self._index_room
            self._lib.stackproof_index(
                self._suite, self._index, self._index_words, work, size, self.result
            )
        else:
            words = len(index) // 4
            self._index = self._allocate("uint32_t[]", words)
            self._ffi.memmove(self._index, index, 4 * words)
            self._suite.index, self._suite.index_words = self._index, words
            self._lib.stackproof_check(self._suite, work, size, self.result)

    def built_index(self) -> bytes:
        """The index that the last run wrote."""
        return bytes(self._ffi.buffer(self._index, 4 * self._index_words[0]))


def _note(site: Any, expected: str | None = None, found: str | None = None) -> Note:
    owner, method, pc = (
        None if part == _NOWHERE else part
        for part in (site.class_index, site.method_index, site.pc)
    )
    return Note(RULES[site.rule], owner, method, pc, expected, found)


def _on_note(user: Any, note: Any) -> None:
    from stackproof_checker._native import ffi

    def show(shown: Any) -> str | None:
        if not shown.name:
            return None
        name = str(ffi.buffer(shown.name, shown.length), "latin-1")
        suffix = "" if shown.new_pc == _NOWHERE else f"({shown.new_pc})"
        return name + "[]" * int(shown.dimensions) + suffix

    ffi.from_handle(user).append(_note(note.site, show(note.expected), show(note.found)))
