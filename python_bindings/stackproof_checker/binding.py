"""Calls the C checker, gives it memory and turns its notes into Python values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from stackproof_checker._native import ffi, lib
from stackproof_checker.rules import RULES

if TYPE_CHECKING:
    from types import TracebackType
    from typing import Any

_NOWHERE = 0xFFFF
_NO_NAME = 0xFFFFFFFF
_FIRST_WORK_BYTES = 1 << 20
_MOST_WORK_BYTES = 1 << 28
_MOST_INDEX_WORDS = 1 << 30
_LARGE_BYTES = 1 << 24
_LINKING_PHASES = 3
_VERSION_1_TABLE = b"SPT\x01"

_uncleared = ffi.new_allocator(should_clear_after_alloc=False)


class Note:
    """A fault, an unproved interface use, or the assumption that `found` is an `expected`.

    A part that does not apply is None. Types read like `int`, `java/lang/String[]` or
    `uninitialized(4)`; class names are modified UTF-8 seen as Latin-1. An assumption with a
    `member` is instead that no absent superclass of `found` makes that member protected.
    """

    __slots__ = ("class_index", "expected", "found", "member", "method_index", "pc", "rule")

    def __init__(
        self,
        rule: str,
        class_index: int | None,
        method_index: int | None,
        pc: int | None,
        expected: str | None = None,
        found: str | None = None,
        member: str | None = None,
    ) -> None:
        self.rule = rule
        self.class_index = class_index
        self.method_index = method_index
        self.pc = pc
        self.expected = expected
        self.found = found
        self.member = member

    def _values(self) -> tuple[object, ...]:
        values = self.rule, self.class_index, self.method_index, self.pc, self.expected, self.found
        return values if self.member is None else (*values, self.member)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        return f"Note{self._values()}"


class Outcome:
    """What the checker found. The suite is rejected if there are `faults`.

    `methods` and `code_bytes` count the methods with code that it reached. After a scan,
    `work_bytes` and `steps` are the least `work_bytes` and `max_steps` that give this outcome.
    """

    __slots__ = (
        "assumptions",
        "code_bytes",
        "faults",
        "methods",
        "steps",
        "unproved",
        "work_bytes",
    )

    def __init__(self, notes: Sequence[Note], methods: int, code_bytes: int) -> None:
        distinct = list(dict.fromkeys(notes))
        self.unproved = [note for note in distinct if note.rule == "unproved-interface"]
        self.assumptions = [note for note in distinct if note.rule == "assumption"]
        self.faults = [note for note in distinct if _is_fault(note)]
        self.methods = methods
        self.code_bytes = code_bytes
        self.work_bytes: int | None = None
        self.steps: int | None = None


def check(
    classes: Sequence[bytes],
    platform: bytes,
    *,
    memory_safety: bool = False,
    index: bytes | None = None,
    work_bytes: int | None = None,
    names: Sequence[bytes | None] | None = None,
    reserved: Sequence[str] = (),
    clears_locals: bool = False,
    max_steps: int | None = None,
    tick: Callable[[], object] | None = None,
) -> Outcome:
    """Checks a suite against a platform table, and gives the first fault of each class or method.

    It scans the classes, unless it is given an `index` or a table of version 1. `work_bytes` is for
    doing as a device does; by default the work area grows as needed.

    The other arguments are those of `stackproof_setup` and `stackproof_declare`, and need a scan.
    `names` has the name that each class must have, or None for any. A `tick` that gives a false
    value stops the check.
    """
    scans = index is None and not platform.startswith(_VERSION_1_TABLE)
    if not scans and (names is not None or reserved or max_steps is not None or tick):
        raise ValueError("names, reserved, max_steps and tick need a version 2 table and no index")
    if names is not None and len(names) != len(classes):
        raise ValueError(f"there are {len(names)} names for {len(classes)} classes")
    if max_steps is not None and not 0 < max_steps < 1 << 32:
        raise ValueError("max_steps must be positive, and fit in 32 bits")
    kept: Sequence[int] = range(len(classes))
    notes: list[Note] = []
    # A class that cannot be linked stops the run before any code. Go on as if it were absent.
    for _ in range(1 + _LINKING_PHASES if index is None else 1):
        chosen = [classes[number] for number in kept]
        run: _Run
        if scans:
            run = _Scan(chosen, platform, memory_safety)
            run.declare([names[number] if names else None for number in kept], reserved)
            run.control(clears_locals, max_steps, tick)
        else:
            run = _Indexed(chosen, platform, memory_safety, index)
        latest = run.notes(work_bytes)
        for note in latest:
            note.class_index = None if note.class_index is None else kept[note.class_index]
        notes += latest
        broken = {note.class_index for note in latest if _is_fault(note)}
        was_cut_short = any(
            note.rule == "stopped" or (max_steps and note.rule == "limit") for note in latest
        )
        if run.result.methods or not broken or None in broken or was_cut_short:
            break
        kept = [number for number in kept if number not in broken]
    outcome = Outcome(notes, run.result.methods, run.result.code_bytes)
    outcome.work_bytes, outcome.steps = run.work_used, run.steps_used
    return outcome


def work_size(classes: Sequence[bytes], platform: bytes) -> int:
    """A `work_bytes` that suffices for a scan on this machine, or 0 if a class is malformed."""
    scan = _Scan(classes, platform, memory_safety=False)
    return int(lib.stackproof_work_size(scan.setup, len(classes)))


def build_index(classes: Sequence[bytes], platform: bytes) -> bytes:
    """The index with which a device checks these classes, in this order, against this platform.

    A faulty suite gets one too, so that the device can find the fault.
    """
    run = _Indexed(classes, platform, memory_safety=False, index=None)
    run.notes(None)
    return run.built_index()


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


class _Hooks:
    """What the callbacks reach: the caller's tick, and a list for notes and exceptions."""

    def __init__(self) -> None:
        self.heard: list[Note | BaseException] = []
        self.tick: Callable[[], object] | None = None


class _Run:
    """One check, with the buffers that must outlive it. `request` is what the C function takes."""

    def __init__(self, request: Any, classes: Sequence[bytes], platform: bytes) -> None:
        byte_array = ffi.typeof("uint8_t[]")
        self._buffers = [ffi.from_buffer(byte_array, data) for data in (*classes, platform)]
        self._classes = ffi.new("stackproof_class[]", len(classes))
        lib.stackproof_host_list(self._classes, self._buffers, [*map(len, classes)], len(classes))
        self._hooks = _Hooks()
        self._handle = ffi.new_handle(self._hooks)
        self._host = ffi.new("stackproof_host *", (self._classes, self._handle))
        request.platform, request.platform_size = self._buffers[-1], len(platform)
        request.listener, request.user = lib.stackproof_on_note, self._host
        self.result = ffi.new("stackproof_result *")
        self.work_used: int | None = None
        self.steps_used: int | None = None

    def notes(self, work_bytes: int | None) -> list[Note]:
        """Checks with more and more memory until it suffices, and gives the notes."""
        size = _FIRST_WORK_BYTES + 64 * len(self._classes) if work_bytes is None else work_bytes
        while True:
            notes = self._listen(size)
            if all(note.rule != "no-room" for note in notes):
                return notes
            if self._grow_index():
                continue
            if work_bytes is not None or size >= _MOST_WORK_BYTES:
                return notes
            size = min(16 * size, _MOST_WORK_BYTES)

    def _listen(self, size: int) -> list[Note]:
        self._hooks.heard.clear()
        self._call(_uncleared("uint8_t[]", size), size)
        notes = []
        for heard in self._hooks.heard:
            if isinstance(heard, BaseException):
                raise heard
            notes.append(heard)
        if self.result.fault.rule and not any(map(_is_fault, notes)):
            notes.append(_note(self.result.fault))
        return notes

    def _call(self, work: Any, size: int) -> None:
        raise NotImplementedError

    def _grow_index(self) -> bool:
        """Makes more room for an index, if that was what lacked."""
        return False


class _Scan(_Run):
    """A check through `stackproof_begin`."""

    def __init__(self, classes: Sequence[bytes], platform: bytes, memory_safety: bool) -> None:
        self.setup = ffi.new("stackproof_setup *")
        super().__init__(self.setup, classes, platform)
        self.setup.fetch = ffi.addressof(lib, "stackproof_host_fetch")
        self.setup.memory_safety = memory_safety

    def declare(self, names: Sequence[bytes | None], reserved: Sequence[str]) -> None:
        self._names = ffi.new("uint8_t[]", b"".join(filter(None, names)))
        lengths = [_NO_NAME if name is None else len(name) for name in names]
        self._name_lengths = ffi.new("uint32_t[]", lengths)
        prefixes = [ffi.new("char[]", prefix.encode("latin-1")) for prefix in reserved]
        self.setup.reserved = listed = ffi.new("char *[]", [*prefixes, ffi.NULL])
        self._buffers += [*prefixes, listed]

    def control(
        self, clears_locals: bool, max_steps: int | None, tick: Callable[[], object] | None
    ) -> None:
        self.setup.clears_locals = clears_locals
        self.setup.max_steps = max_steps or 0
        if tick is not None:
            self._hooks.tick = tick
            self.setup.tick = lib.stackproof_on_tick

    def _call(self, work: Any, size: int) -> None:
        checker = lib.stackproof_begin(self.setup, work, size, self.result)
        lib.stackproof_host_declare(checker, self._names, self._name_lengths, len(self._classes))
        lib.stackproof_finish(checker)
        self.work_used = lib.stackproof_work_used(checker)
        self.steps_used = lib.stackproof_steps_used(checker)


class _Indexed(_Run):
    """A check through `stackproof_check`, or with no `index` through `stackproof_index`."""

    def __init__(
        self, classes: Sequence[bytes], platform: bytes, memory_safety: bool, index: bytes | None
    ) -> None:
        self._suite = ffi.new("stackproof_suite *")
        super().__init__(self._suite, classes, platform)
        self._suite.classes, self._suite.class_count = self._classes, len(classes)
        self._suite.memory_safety = memory_safety
        self._given = index
        self._index: Any = None
        self._index_words = ffi.new("uint32_t *")
        self._index_room = (1 << 16) + sum(map(len, classes)) // 2

    def _call(self, work: Any, size: int) -> None:
        words = self._index_room if self._given is None else len(self._given) // 4
        self._index, self._index_words[0] = _words(words), words
        if self._given is None:
            lib.stackproof_index(
                self._suite, self._index, self._index_words, work, size, self.result
            )
        else:
            ffi.memmove(self._index, self._given, 4 * words)
            self._suite.index, self._suite.index_words = self._index, words
            lib.stackproof_check(self._suite, work, size, self.result)

    def _grow_index(self) -> bool:
        # If the work area could not even hold the checker's state, nothing was heard.
        was_short = self._given is None and not self._index_words[0] and bool(self._hooks.heard)
        if not was_short or 4 * self._index_room > _MOST_INDEX_WORDS:
            return False
        self._index_room *= 4
        return True

    def built_index(self) -> bytes:
        """The index that the last call wrote."""
        return bytes(ffi.buffer(self._index, 4 * self._index_words[0]))


def _note(site: Any, *details: str | None) -> Note:
    owner, method, pc = (
        None if part == _NOWHERE else part
        for part in (site.class_index, site.method_index, site.pc)
    )
    return Note(RULES[site.rule], owner, method, pc, *details)


def _text(start: Any, length: int) -> str:
    return str(ffi.buffer(start, length), "latin-1") if length else ""


def _show(shown: Any) -> str | None:
    if not shown.name:
        return None
    name = _text(shown.package.bytes, shown.package.length) + _text(shown.name, shown.length)
    suffix = "" if shown.new_pc == _NOWHERE else f"({shown.new_pc})"
    return name + "[]" * int(shown.dimensions) + suffix


def _hooks_of(user: Any) -> _Hooks:
    hooks: _Hooks = ffi.from_handle(ffi.cast("stackproof_host *", user).hooks)
    return hooks


def _on_note(user: Any, note: Any) -> None:
    member = _text(note.member.bytes, note.member.length) if note.member.bytes else None
    _hooks_of(user).heard.append(_note(note.site, _show(note.expected), _show(note.found), member))


def _on_tick(user: Any) -> bool:
    tick = _hooks_of(user).tick
    return tick is None or bool(tick())


def _on_error(_: object, error: BaseException, traceback: TracebackType | None) -> None:
    """Keeps an interrupt for after the call. cffi would print it, and a note would be lost."""
    if traceback is not None:
        _hooks_of(traceback.tb_frame.f_locals["user"]).heard.append(error)


ffi.def_extern("stackproof_on_note", onerror=_on_error)(_on_note)
ffi.def_extern("stackproof_on_tick", onerror=_on_error)(_on_tick)
