"""The checker's machine code: its functions, its call graph and its worst-case stack."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from stackproof.device.firmware import Firmware
from stackproof.device.tools import scratch

ENTRY = "stackproof_check"
#: This function leaves by __builtin_longjmp, which can only give stack back.
UNWINDER = "fail"

_FUNCTION = re.compile(r"([0-9a-f]+) <(.+)>:")
_INSTRUCTION = re.compile(r" *[0-9a-f]+:\t(\S+)\t?([^@;]*)")
_TARGET = re.compile(r"[0-9a-f]+ <([^+>]+)(\+0x[0-9a-f]+)?>")
_CONDITION = "(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"


class Unbounded(Exception):
    """The code has recursion, an indirect call or a frame whose size is not a constant."""


@dataclass
class Function:
    """`jumps` are tail calls, which leave the frame first."""

    frame: int = 0
    calls: set[str] = field(default_factory=set)
    jumps: set[str] = field(default_factory=set)


def binutil(tool: str, firmware: Firmware, *arguments: str, stdin: str = "") -> str:
    """The output of a tool of the cross-compiler's, whose last argument is the image."""
    with scratch({"firmware.elf": firmware.elf}) as folder:
        command = [f"arm-none-eabi-{tool}", *arguments, str(folder / "firmware.elf")]
        return subprocess.check_output(command, input=stdin, text=True)


def worst_stack(firmware: Firmware) -> tuple[int, list[str]]:
    """The most stack that any input can take, and the chain of calls that takes it.

    This reads the linked code, since GCC's own call graph omits some helpers from libgcc.
    """
    text = binutil("objdump", firmware, "-d", "--no-show-raw-insn", "-j", ".checker")
    return deepest(parse(text.splitlines()))


def parse(lines: Iterable[str]) -> dict[str, Function]:
    """A frame is the sum of a function's pushes, which no path through it can exceed."""
    functions: dict[str, Function] = {}
    name = ""
    for line in lines:
        if header := _FUNCTION.fullmatch(line):
            name = header[2]
            functions[name] = Function()
        elif instruction := _INSTRUCTION.match(line):
            mnemonic, operands = instruction[1].partition(".")[0], instruction[2].strip()
            if _unwinds(name, mnemonic, operands):
                continue
            functions[name].frame += _pushed(name, mnemonic, operands)
            _add_edge(name, functions[name], mnemonic, operands)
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


def _add_edge(name: str, function: Function, mnemonic: str, operands: str) -> None:
    branch = re.fullmatch(f"(b|bl|bx|blx){_CONDITION}", mnemonic)
    if branch is None or operands == "lr":
        return
    target = _TARGET.fullmatch(operands)
    if target is None:
        raise Unbounded(f"{name} makes the indirect call `{mnemonic} {operands}`")
    if target[1] != name:
        (function.calls if branch[1] == "bl" else function.jumps).add(target[1])
    elif branch[1] == "bl" and not target[2]:  # With an offset it is a Cortex-M0's far jump.
        function.calls.add(name)


def deepest(functions: dict[str, Function]) -> tuple[int, list[str]]:
    graph = {name: each.calls | each.jumps for name, each in functions.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        raise Unbounded(f"recursion through {' > '.join(error.args[1])}") from None
    worst: dict[str, tuple[int, list[str]]] = {}
    for name in order:
        function = functions[name]
        size, chain = max([(0, []), *(worst[callee] for callee in function.calls)])
        here = (function.frame + size, [f"{name} ({function.frame})", *chain])
        worst[name] = max([here, *(worst[callee] for callee in function.jumps)])
    return worst[ENTRY]
