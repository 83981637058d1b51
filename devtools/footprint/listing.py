"""The firmware's machine code: its functions, its call graph and its worst-case stack."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from stackproof.device.firmware import Firmware
from stackproof.device.tools import scratch

#: What a device calls, with an index and without one.
INDEXED_ENTRIES = ("stackproof_check",)
INSTALLER_ENTRIES = ("installer_unpack", "installer_check")
#: The installer's only callback. Every indirect call is taken to reach it.
CALLBACK = "fetch_stored"
#: This function leaves by __builtin_longjmp, which can only give stack back.
UNWINDER = "fail"

_FUNCTION = re.compile(r"([0-9a-f]+) <(.+)>:")
_INSTRUCTION = re.compile(r" *[0-9a-f]+:\t(\S+)\t?([^@;]*)")
_TARGET = re.compile(r"([0-9a-f]+) <.+>")
_CONDITION = "(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"


class Unbounded(Exception):
    """The code has recursion, an unknown callee or a frame whose size is not a constant."""


@dataclass
class Function:
    """Callees are given by address, as two files may use one name. `jumps` are tail calls, which
    leave the frame first."""

    name: str
    frame: int = 0
    calls: set[int] = field(default_factory=set)
    jumps: set[int] = field(default_factory=set)


def binutil(tool: str, firmware: Firmware, *arguments: str, stdin: str = "") -> str:
    """The output of a tool of the cross-compiler's, whose last argument is the image."""
    with scratch({"firmware.elf": firmware.elf}) as folder:
        command = [f"arm-none-eabi-{tool}", *arguments, str(folder / "firmware.elf")]
        return subprocess.check_output(command, input=stdin, text=True)


def worst_stack(firmware: Firmware) -> tuple[int, list[str]]:
    """The most stack that any input can take, and the chain of calls that takes it.

    This reads the linked code, since GCC's own call graph omits some helpers from libgcc.
    """
    sections = ["-j", ".checker", "-j", ".installer"]
    text = binutil("objdump", firmware, "-d", "--no-show-raw-insn", *sections)
    entries = INDEXED_ENTRIES if firmware.indexed else INSTALLER_ENTRIES
    return deepest(parse(text.splitlines()), entries)


def parse(lines: Sequence[str]) -> dict[int, Function]:
    """A frame is the sum of a function's pushes, which no path through it can exceed."""
    headers = filter(None, map(_FUNCTION.fullmatch, lines))
    functions = {int(header[1], 16): Function(header[2]) for header in headers}
    callback = next((at for at, each in functions.items() if each.name == CALLBACK), None)
    start = 0
    for line in lines:
        if header := _FUNCTION.fullmatch(line):
            start = int(header[1], 16)
        elif instruction := _INSTRUCTION.match(line):
            function = functions[start]
            mnemonic, operands = instruction[1].partition(".")[0], instruction[2].strip()
            if not _unwinds(function.name, mnemonic, operands):
                function.frame += _pushed(function.name, mnemonic, operands)
                _add_edge(functions, start, mnemonic, operands, callback)
    return functions


def _unwinds(name: str, mnemonic: str, operands: str) -> bool:
    """Whether this returns to an earlier frame, or to the frame pointer."""
    reloads = mnemonic in ("mov", "ldr") and operands.startswith("sp,")
    if name.partition(".")[0] == UNWINDER:
        return reloads or mnemonic == "bx"
    return (mnemonic, operands) == ("mov", "sp, r7")


def _pushed(name: str, mnemonic: str, operands: str) -> int:
    if mnemonic.startswith("push") or (mnemonic.startswith("stmdb") and "sp!" in operands):
        return 4 * len(operands.partition("{")[2].split(","))
    if indexed := re.search(r"\[sp, #-(\d+)\]!", operands):
        return int(indexed[1])
    if mnemonic == "str" or not operands.startswith("sp,"):
        return 0
    constant = re.fullmatch(r"sp, (?:sp, )?#(\d+)", operands)
    if constant is None:
        raise Unbounded(f"{name} moves the stack pointer by `{mnemonic} {operands}`")
    return int(constant[1]) if mnemonic.startswith("sub") else 0


def _add_edge(
    functions: dict[int, Function], start: int, mnemonic: str, operands: str, callback: int | None
) -> None:
    function = functions[start]
    branch = re.fullmatch(f"(b|bl|bx|blx){_CONDITION}", mnemonic)
    if branch is None or operands == "lr":
        return
    if target := _TARGET.fullmatch(operands):
        address = int(target[1], 16)
        callee = max(at for at in functions if at <= address)
        offset = address - callee
    elif callback is not None:
        offset, callee = 0, callback
    else:
        raise Unbounded(f"{function.name} makes the indirect call `{mnemonic} {operands}`")
    is_call = branch[1] in ("bl", "blx")
    if callee != start:
        (function.calls if is_call else function.jumps).add(callee)
    elif is_call and not offset:  # With an offset it is a Cortex-M0's far jump.
        function.calls.add(start)


def deepest(functions: dict[int, Function], entries: Iterable[str]) -> tuple[int, list[str]]:
    graph = {start: each.calls | each.jumps for start, each in functions.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        names = [functions[start].name for start in error.args[1]]
        raise Unbounded(f"recursion through {' > '.join(names)}") from None
    worst: dict[int, tuple[int, list[str]]] = {}
    for start in order:
        function = functions[start]
        size, chain = max([(0, []), *(worst[callee] for callee in function.calls)])
        here = (function.frame + size, [f"{function.name} ({function.frame})", *chain])
        worst[start] = max([here, *(worst[callee] for callee in function.jumps)])
    starts = {each.name: start for start, each in functions.items()}
    return max(worst[starts[name]] for name in entries)
