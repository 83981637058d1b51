"""Cross-compiling the checker, the installer and their harness, and reading the result."""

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
OPTIONS = ("STACKMAP", "MODERN", "SPARSE", "COMPACT", "ONCARD", "MEMORY", "ANY_PLATFORM")

_FLAGS = ("-std=c99", "-mthumb", "-Os", "-g", "-ffreestanding", "-nostdlib", "-Ichecker_c")
_HARNESS = ("firmware/startup.c", "firmware/host.c", "firmware/meter.c")
_BUILD_SECONDS = 600


@dataclass(frozen=True)
class Firmware:
    """An ELF image for one board, with the sizes and addresses that it was linked for.

    It either installs a jar, or is `indexed`: it then checks what a host has prepared, and has no
    installer. `flash_bytes` is the size of the checker.
    """

    board: str
    options: tuple[str, ...]
    indexed: bool
    elf: bytes
    flash_bytes: int
    installer_bytes: int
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
    board: str,
    options: Collection[str],
    files: Mapping[str, bytes] | None = None,
    *,
    indexed: bool = False,
) -> Firmware:
    """The firmware with these options on, from the cache if its sources and compiler are the same.

    Runs at the same time may each compile it; the cache replaces a file in one step.
    """
    files = sources() if files is None else files
    chosen = tuple(option for option in OPTIONS if option in options)
    enabled = (*chosen, "INDEXED" if indexed else "SCANNING")
    steps = _steps(board, enabled, files)
    stamp = hashlib.sha256(repr((compiler_version(), steps, files)).encode()).digest()
    name = f"firmware/{'-'.join((board, *enabled)).lower()}"
    cached = cache.load(name, stamp)
    if cached is not None:
        with cached:
            return _inspect(board, chosen, indexed, cached[cache.HEADER_BYTES + len(stamp) :])
    with tools.scratch(files) as folder:
        for step in steps:
            tools.run(tools.COMPILER, step, folder, _BUILD_SECONDS)
        elf = (folder / "firmware.elf").read_bytes()
    firmware = _inspect(board, chosen, indexed, elf)
    cache.store(name, stamp, [elf])
    return firmware


def _steps(board: str, enabled: Collection[str], files: Collection[str]) -> list[list[str]]:
    """Each part is compiled apart, so that none of the checker is inlined or specialised."""

    def within(folder: str) -> list[str]:
        return [name for name in files if name.startswith(folder) and name.endswith(".c")]

    if "INDEXED" in enabled:
        parts = {"harness.o": [*_HARNESS, "firmware/main_indexed.c"]}
    else:
        parts = {"harness.o": [*_HARNESS, "firmware/main_installer.c"]}
        parts["installer.o"] = within("firmware/installer/")
    names = (*OPTIONS, "SCANNING", "INDEXED")
    common = [f"-mcpu={core_of(board)}", *_FLAGS]
    common += [f"-DSTACKPROOF_{name}={int(name in enabled)}" for name in names]
    on_board = [*common, "-include", f"firmware/boards/{board}.h"]
    link = ["-Wl,--gc-sections", "-T", "board.ld", "-o", "firmware.elf"]
    return [
        [*on_board, "-E", "-P", "-x", "c", "firmware/link.ld", "-o", "board.ld"],
        *([*on_board, "-r", *inputs, "-o", part] for part, inputs in parts.items()),
        [*common, *link, *parts, *within("checker_c/"), "-lgcc"],
    ]


def _inspect(board: str, options: tuple[str, ...], indexed: bool, data: bytes) -> Firmware:
    elf = ELFFile(io.BytesIO(data))
    sizes = {section.name: section["sh_size"] for section in elf.iter_sections()}
    table = elf.get_section_by_name(".symtab")
    if ".checker" not in sizes or not isinstance(table, SymbolTableSection):
        raise tools.DeviceError(f"{tools.COMPILER} made an unusable image; install it again")
    symbols = {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()}
    return Firmware(
        board=board,
        options=options,
        indexed=indexed,
        elf=data,
        flash_bytes=sizes[".checker"],
        installer_bytes=sizes.get(".installer", 0),
        input_start=symbols["input_start"],
        input_bytes=symbols["input_end"] - symbols["input_start"],
    )
