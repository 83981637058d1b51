"""Cross-compiling the checker and its harness, and reading the result."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from stackproof.device import tools
from stackproof.device.boards import core_of
from stackproof.platform import cache

#: The checker's build options that a board may need, without their STACKPROOF_ prefix.
OPTIONS = ("STACKMAP", "MODERN", "SPARSE", "COMPACT", "MEMORY")

_FLAGS = ("-std=c99", "-mthumb", "-Os", "-g", "-ffreestanding", "-nostdlib", "-Ichecker_c")
_BUILD_SECONDS = 600


@dataclass(frozen=True)
class Firmware:
    """An ELF image for one board, with the sizes and addresses that it was linked for."""

    board: str
    options: tuple[str, ...]
    elf: bytes
    flash_bytes: int
    input_start: int
    input_bytes: int


def sources() -> dict[str, bytes]:
    """The files of checker_c/ and firmware/, from the installed copy or else the checkout."""
    here = Path(__file__).resolve().parent
    root = here / "sources" if (here / "sources").is_dir() else here.parents[2]
    paths = [
        path
        for pattern in ("checker_c/*.[ch]", "firmware/**/*.[ch]", "firmware/*.ld")
        for path in root.glob(pattern)
    ]
    if not paths:
        raise tools.DeviceError("the firmware's sources are missing; install stackproof again")
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in sorted(paths)}


def compiler_version() -> str:
    """The cross-compiler's own first line, on which every size and count depends."""
    return tools.run(tools.COMPILER, ["--version"], Path("/"), _BUILD_SECONDS).partition("\n")[0]


def build(
    board: str, options: Collection[str], files: Mapping[str, bytes] | None = None
) -> Firmware:
    """The firmware with these options on, from the cache if its sources and compiler are the same.

    Runs at the same time may each compile it; the cache replaces a file in one step.
    """
    files = sources() if files is None else files
    chosen = tuple(option for option in OPTIONS if option in options)
    steps = _steps(board, chosen, files)
    stamp = hashlib.sha256(repr((compiler_version(), steps, files)).encode()).digest()
    name = f"firmware/{'-'.join((board, *chosen)).lower()}"
    cached = cache.load(name, stamp)
    if cached is not None:
        with cached:
            return _inspect(board, chosen, cached[cache.HEADER_BYTES + len(stamp) :])
    with tools.scratch(files) as folder:
        for step in steps:
            tools.run(tools.COMPILER, step, folder, _BUILD_SECONDS)
        elf = (folder / "firmware.elf").read_bytes()
    firmware = _inspect(board, chosen, elf)
    cache.store(name, stamp, [elf])
    return firmware


def _steps(board: str, options: Collection[str], files: Collection[str]) -> list[list[str]]:
    """The harness is compiled apart, so that none of the checker is inlined or specialised."""

    def within(folder: str) -> list[str]:
        return [name for name in files if name.startswith(folder) and name.endswith(".c")]

    common = [f"-mcpu={core_of(board)}", *_FLAGS]
    harness = [*common, "-include", f"firmware/boards/{board}.h"]
    defines = [f"-DSTACKPROOF_{option}={int(option in options)}" for option in OPTIONS]
    link = ["-Wl,--gc-sections", "-T", "board.ld", "-o", "firmware.elf", "harness.o"]
    return [
        [*harness, "-E", "-P", "-x", "c", "firmware/link.ld", "-o", "board.ld"],
        [*harness, "-r", *within("firmware/"), "-o", "harness.o"],
        [*common, *defines, *link, *within("checker_c/"), "-lgcc"],
    ]


def _inspect(board: str, options: tuple[str, ...], data: bytes) -> Firmware:
    elf = ELFFile(io.BytesIO(data))
    checker = elf.get_section_by_name(".checker")
    table = elf.get_section_by_name(".symtab")
    if checker is None or not isinstance(table, SymbolTableSection):
        raise tools.DeviceError(f"{tools.COMPILER} made an unusable image; install it again")
    symbols = {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()}
    start, end = symbols["input_start"], symbols["input_end"]
    return Firmware(board, options, data, checker["sh_size"], start, end - start)
