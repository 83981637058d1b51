"""`device`: what does the checker say on a board, and at what cost?

A board returns a verdict, its first fault and some counts. The words for people come from the same
checker on the host, so the two must agree.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import stackproof_checker
from stackproof.archive.files import BadFile
from stackproof.classfile.locate import locate
from stackproof.device import emulator, firmware, image, tools
from stackproof.device.boards import AUTO, DEFAULT_BOARD, HOST_INDEX, NO_INDEX, core_of
from stackproof.device.jar import jar_of
from stackproof.device.needs import options_for
from stackproof.device.rom import rom_for
from stackproof.options import Options
from stackproof.pipeline import checking
from stackproof.pipeline.result import ACCEPTED, CONDITIONAL, REJECTED, Result
from stackproof.pipeline.suite import Suite, Unit, open_suite
from stackproof.pipeline.verdict import judge
from stackproof.report import ERROR, Finding
from stackproof_checker import Outcome

# A board may break these rules where the host does not. It has less RAM, and it takes an entry's
# name byte for byte, where the host lets any spelling of a letter outside ASCII pass.
_NO_ROOM, _WRONG_NAME = "no-room", "wrong-name"
_JSON_KEYS = (
    *("board", "index", "installed", "flash_bytes", "platform_bytes", "installer_bytes"),
    *("index_bytes", "ram_bytes", "stack_bytes", "instructions", "installer_instructions"),
)


class DeviceResult(Result):
    """What `device` found. docs/device.md defines the figures, which are None if the input never
    reached the board.

    `build` names the checker's options. `image_bytes` is the flash that the suite takes, and
    `enlarged_flash` says that a real board could not hold it. `packed` says that the host had to
    pack the classes into a jar.
    """

    def __init__(self, board: str) -> None:
        super().__init__()
        self.board = board
        self.build: tuple[str, ...] = ()
        self.image_bytes = 0
        self.enlarged_flash = False
        self.packed = False
        self.index: str | None = None
        self.installed: bool | None = None
        self.flash_bytes: int | None = None
        self.platform_bytes: int | None = None
        self.installer_bytes: int | None = None
        self.index_bytes: int | None = None
        self.ram_bytes: int | None = None
        self.stack_bytes: int | None = None
        self.instructions: int | None = None
        self.installer_instructions: int | None = None

    def to_json(self) -> dict[str, object]:
        return {**super().to_json(), **{key: getattr(self, key) for key in _JSON_KEYS}}


@dataclass(frozen=True)
class _Attempt:
    """One run of a board over one view of a suite. It numbers the classes as in `numbered`."""

    view: Sequence[Unit]
    numbered: Sequence[Unit | None]
    packed: bool
    flash: image.SuiteImage
    run: emulator.Run


def check(
    source: str | bytes,
    options: Options,
    board: str = DEFAULT_BOARD,
    timeout: float | None = None,
    index: str = AUTO,
) -> DeviceResult:
    """Judge an input on a board. A missing tool, a fault or a hang raises `DeviceError`."""
    core_of(board)
    tools.find(tools.COMPILER)
    tools.find(tools.EMULATOR)
    result = DeviceResult(board)
    try:
        suite = open_suite(source, options)
    except BadFile as error:
        result.findings.append(error.finding())
    else:
        result.findings += suite.findings
        judge(suite, options, result)
        _run_on_board(suite, options, result, timeout, index)
        checking.add_warnings(suite, options, result, finished=True)
    checking.conclude(result, options)
    return result


def _run_on_board(
    suite: Suite, options: Options, result: DeviceResult, timeout: float | None, index: str
) -> None:
    needed = options_for([unit.cf for unit in suite.units], options.memory_safety)
    if "ONCARD" in needed and index == HOST_INDEX:
        raise tools.DeviceError("oncard classes are checked without an index; give --index none")
    rom = rom_for(suite, options)

    def attempt(built: firmware.Firmware, view: list[Unit]) -> _Attempt:
        if built.indexed:
            classes = [unit.data for unit in view]
            flash = image.with_index(built, classes, rom.table, options.memory_safety)
            return _Attempt(view, view, False, flash, emulator.run(built, flash, timeout))
        jar = jar_of(suite, view)
        flash = image.for_installer(built, jar, rom.table, options.memory_safety)
        run = emulator.run(built, flash, timeout)
        return _Attempt(view, jar.units, not jar.is_shipped, flash, run)

    may_fall_back = index == AUTO and "ONCARD" not in needed
    for indexed in (False, True) if may_fall_back else (index == HOST_INDEX,):
        built = firmware.build(result.board, needed | rom.options, indexed=indexed)
        attempts = [attempt(built, view) for view in suite.views().values()]
        if not any(each.run.has_no_room for each in attempts):
            break
    _record_costs(result, built, attempts, len(rom.table))
    for each in attempts:
        _compare(each, suite, options, result)


def _record_costs(
    result: DeviceResult, built: firmware.Firmware, attempts: list[_Attempt], table_bytes: int
) -> None:
    runs = [each.run for each in attempts]
    result.build = built.options
    result.index = HOST_INDEX if built.indexed else NO_INDEX
    result.packed = any(each.packed for each in attempts)
    result.installed = None if built.indexed else all(run.installation.installed for run in runs)
    result.image_bytes = max(each.flash.size for each in attempts) - table_bytes
    result.enlarged_flash = any(emulator.needs_larger_flash(built, each.flash) for each in attempts)
    result.flash_bytes = built.flash_bytes
    result.platform_bytes = table_bytes
    result.installer_bytes = built.installer_bytes
    result.index_bytes = max(each.flash.index_bytes for each in attempts)
    result.ram_bytes = max(run.ram_bytes for run in runs)
    result.stack_bytes = max(run.stack_bytes for run in runs)
    result.instructions = sum(run.instructions for run in runs)
    result.installer_instructions = sum(run.installation.instructions for run in runs)


def _compare(attempt: _Attempt, suite: Suite, options: Options, result: DeviceResult) -> None:
    """Add the fault that only the board can have, or else see that it agrees with the host."""
    run = attempt.run
    # The host sets damaged and misplaced entries aside and goes on. The board stops at them.
    is_damaged = any(finding.severity == ERROR for finding in suite.findings)
    if run.fault and (run.has_no_room or (run.fault.rule == _WRONG_NAME and not is_damaged)):
        result.findings.append(_own_finding(run.fault, attempt, suite, result))
        result.proved = False
    elif not is_damaged:
        classes = [unit.data for unit in attempt.view]
        on_host = stackproof_checker.check(
            classes, suite.library.table(), memory_safety=options.memory_safety, clears_locals=True
        )
        require_agreement(run, on_host, result.board)


def _own_finding(
    fault: emulator.Fault, attempt: _Attempt, suite: Suite, result: DeviceResult
) -> Finding:
    message = stackproof_checker.describe(fault.rule)
    remedy = "repack the jar with `jar`, or give the class a name in ASCII"
    if fault.rule == _NO_ROOM:
        message += f": {result.board} has {attempt.run.ram_bytes:,} bytes for it"
        remedy = "split the class or method, or choose a --board with more RAM"
        remedy += "; --index host needs less" * (result.index == NO_INDEX)
    finding = Finding(
        ERROR, fault.rule, message, file=suite.bundle.origin, pc=fault.pc, remedy=remedy
    )
    unit = None if fault.class_index is None else attempt.numbered[fault.class_index]
    if unit is None:
        return finding
    finding.file = unit.entry.file
    return locate(finding, unit.cf, fault.method_index)


def require_agreement(run: emulator.Run, host: Outcome, board: str) -> None:
    """A board stops at its first fault and the host goes on, so two rejections always agree."""
    if host.faults and run.verdict == REJECTED:
        return
    verdict = REJECTED if host.faults else CONDITIONAL if host.assumptions else ACCEPTED
    cause = host.faults[0].rule if host.faults else None
    theirs = _summary(verdict, cause, bool(host.unproved), host.methods, host.code_bytes)
    cause = run.fault.rule if run.fault else run.installation.jar_fault
    ours = _summary(run.verdict, cause, bool(run.unproved), run.methods, run.code_bytes)
    if ours != theirs:
        raise tools.DeviceError(
            f"{board} ({ours}) and the host ({theirs}) disagree, so there is no verdict;"
            " please report this, with the input"
        )


def _summary(verdict: str, cause: str | None, unproved: bool, methods: int, code_bytes: int) -> str:
    detail = cause or f"interfaces {'unproved' if unproved else 'proved'}"
    return f"{verdict}, {detail}, {methods} methods, {code_bytes} bytes of code"
