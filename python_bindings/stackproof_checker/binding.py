"""Calls the C checker, gives it memory and turns its notes into Python values."""

from __future__ import annotations

from stackproof_checker._native import ffi, lib
from stackproof_checker.rules import RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from types import TracebackType
    from typing import Any

_NOWHERE = 0xFFFF
_FIRST_WORK_BYTES = 1 << 20
_MOST_WORK_BYTES = 1 << 28
_MOST_INDEX_WORDS = 1 << 30
_LARGE_BYTES = 1 << 24
_LINKING_PHASES = 3

_uncleared = ffi.new_allocator(should_clear_after_alloc=False)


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
    notes = latest = suite.run(index, work_bytes)
    kept: Sequence[int] = range(len(classes))
    # A class that cannot be linked stops the run before any code. Go on as if it were absent.
    for _ in range(_LINKING_PHASES if index is None else 0):
        broken = {note.class_index for note in latest if _is_fault(note)}
        if suite.result.methods or not broken or None in broken:
            break
        kept = [number for number in kept if number not in broken]
        suite = _Suite([classes[number] for number in kept], platform, memory_safety)
        latest = suite.run(None, work_bytes)
        for note in latest:
            note.class_index = None if note.class_index is None else kept[note.class_index]
        notes += latest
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


def _words(count: int) -> Any:
    """Memory for an index. Faulting in a large one by small pages would add a fifth to the run."""
    if 4 * count < _LARGE_BYTES:
        return _uncleared("uint32_t[]", count)
    import mmap

    memory = mmap.mmap(-1, 4 * count, access=mmap.ACCESS_COPY)
    try:
        memory.madvise(mmap.MADV_HUGEPAGE)
    except (AttributeError, OSError):
        pass  # This system has no huge pages.
    return ffi.from_buffer("uint32_t[]", memory)


class _Suite:
    """A `stackproof_suite`, with the buffers that must outlive it."""

    def __init__(self, classes: Sequence[bytes], platform: bytes, memory_safety: bool) -> None:
        byte_array = ffi.typeof("uint8_t[]")
        self._buffers = [ffi.from_buffer(byte_array, data) for data in (*classes, platform)]
        sizes = list(map(len, classes))
        self._classes = ffi.new("stackproof_class[]", list(zip(self._buffers, sizes, strict=False)))
        self._index: Any = None
        self._index_words = ffi.new("uint32_t *")
        self._index_room = (1 << 16) + sum(sizes) // 2
        self._heard: list[Note | BaseException] = []
        self._handle = ffi.new_handle(self._heard)
        self._suite = suite = ffi.new("stackproof_suite *")
        suite.classes, suite.class_count = self._classes, len(classes)
        suite.platform, suite.platform_size = self._buffers[-1], len(platform)
        suite.memory_safety = memory_safety
        suite.listener, suite.user = lib.stackproof_on_note, self._handle
        self.result = ffi.new("stackproof_result *")

    def run(self, index: bytes | None, work_bytes: int | None) -> list[Note]:
        """Checks with more and more memory until it suffices, and gives the notes."""
        size = _FIRST_WORK_BYTES if work_bytes is None else work_bytes
        while True:
            notes = self._call(index, size)
            if all(note.rule != "no-room" for note in notes):
                return notes
            if work_bytes is None and self._index_words[0] and size < _MOST_WORK_BYTES:
                size *= 16
            elif self._index_was_short() and 4 * self._index_room <= _MOST_INDEX_WORDS:
                self._index_room *= 4
            else:
                return notes

    def _index_was_short(self) -> bool:
        # If the work area could not even hold the checker's state, nothing was heard.
        return not self._index_words[0] and bool(self._heard)

    def _call(self, index: bytes | None, size: int) -> list[Note]:
        work = _uncleared("uint8_t[]", size)
        self._heard.clear()
        self._index_words[0] = words = self._index_room if index is None else len(index) // 4
        self._index = _words(words)
        if index is None:
            lib.stackproof_index(
                self._suite, self._index, self._index_words, work, size, self.result
            )
        else:
            ffi.memmove(self._index, index, 4 * words)
            self._suite.index, self._suite.index_words = self._index, words
            lib.stackproof_check(self._suite, work, size, self.result)
        notes = []
        for heard in self._heard:
            if isinstance(heard, BaseException):
                raise heard
            notes.append(heard)
        if self.result.fault.rule and not any(map(_is_fault, notes)):
            notes.append(_note(self.result.fault))
        return notes

    def built_index(self) -> bytes:
        """The index that the last run wrote."""
        return bytes(ffi.buffer(self._index, 4 * self._index_words[0]))


def _note(site: Any, expected: str | None = None, found: str | None = None) -> Note:
    owner, method, pc = (
        None if part == _NOWHERE else part
        for part in (site.class_index, site.method_index, site.pc)
    )
    return Note(RULES[site.rule], owner, method, pc, expected, found)


def _show(shown: Any) -> str | None:
    if not shown.name:
        return None
    name = str(ffi.buffer(shown.name, shown.length), "latin-1")
    suffix = "" if shown.new_pc == _NOWHERE else f"({shown.new_pc})"
    return name + "[]" * int(shown.dimensions) + suffix


def _on_note(user: Any, note: Any) -> None:
    ffi.from_handle(user).append(_note(note.site, _show(note.expected), _show(note.found)))


def _on_error(_: object, error: BaseException, traceback: TracebackType | None) -> None:
    """Keeps an interrupt for after the call. cffi would print it, and a note would be lost."""
    if traceback is not None:
        ffi.from_handle(traceback.tb_frame.f_locals["user"]).append(error)


ffi.def_extern("stackproof_on_note", onerror=_on_error)(_on_note)
