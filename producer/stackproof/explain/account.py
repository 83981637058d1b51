"""What `explain` has to say of a method. `text` and `dot` lay it out, and JSON has it as it is."""

from __future__ import annotations

from dataclasses import dataclass, field

SAFE, UNSAFE, UNDECIDED = "safe", "unsafe", "undecided"


@dataclass(slots=True)
class Slot:
    """A slot at a target: its least type, its type in the map, and why it is kept."""

    slot: str
    least: str
    pruned: str
    kept_by: list[str]


@dataclass(slots=True)
class ListingRow:
    """An instruction, at `pc` in the code that is listed and at `input_pc` in the input.

    `successors` leave out handlers. `frame` is None where the map has none.
    """

    pc: int
    input_pc: int
    line: int | None
    instruction: str
    successors: list[int]
    notes: list[str] = field(default_factory=list)
    frame: list[Slot] | None = None


@dataclass(slots=True)
class Catch:
    start: int
    end: int
    target: int
    type: str


@dataclass(slots=True)
class Visit:
    """A step of a path, with the stack that it finds and the locals that it changes.

    `kind` is `instruction`, `catch` for the entry to a handler, or `end` past the code.
    """

    kind: str
    pc: int
    line: int | None
    instruction: str
    stack: list[str]
    changes: list[str]


@dataclass(slots=True)
class Account:
    """An accepted method is listed as it will be written, and a rejected one as it was given.

    For a rejected one, `paths` is what the search found, if one was made. `remarks` conclude.
    """

    method: str
    max_stack: int
    max_locals: int
    code: list[ListingRow]
    handlers: list[Catch]
    is_rewritten: bool = False
    paths: str | None = None
    path: list[Visit] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
