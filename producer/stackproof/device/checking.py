"""`device`: what does the checker say on a board, and at what cost?

A board returns a verdict, its first fault and some counts. The words for people come from the same
checker on the host, so the two must agree.
"""

from __future__ import annotations

import stackproof_checker
from stackproof.archive.files import BadFile
from stackproof.device import emulator, firmware, image, tools
from stackproof.device.boards import DEFAULT_BOARD, core_of
from stackproof.device.needs import options_for
from stackproof.options import Options
from stackproof.pipeline import checking
from stackproof.pipeline.result import ACCEPTED, CONDITIONAL, REJECTED, Result
from stackproof.pipeline.suite import Suite, open_suite
from stackproof.pipeline.verdict import judge
from stackproof_checker import Note, Outcome


class DeviceResult(Result):
    """What `device` found. The four figures are None if the input never reached the board.

    `build` names the checker's options. `image_bytes` is the flash that the classes, their index
    and their platform table take; `enlarged_flash` says that a real board could not hold it.
    """

    def __init__(self, board: str) -> None:
        super().__init__()
        self.board = board
        self.build: tuple[str, ...] = ()
        self.image_bytes = 0
        self.enlarged_flash = False
        self.flash_bytes: int | None = None
        self.ram_bytes: int | None = None
        self.stack_bytes: int | None = None
        self.instructions: int | None = None

    def to_json(self) -> dict[str, object]:
        return {
            **super().to_json(),
            "board": self.board,
            "flash_bytes": self.flash_bytes,
            "ram_bytes": self.ram_bytes,
            "stack_bytes": self.stack_bytes,
            "instructions": self.instructions,
        }


def check(
    source: str | bytes, options: Options, board: str = DEFAULT_BOARD, timeout: float | None = None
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
        _judge_on_board(suite, options, result, timeout)
        checking.add_warnings(suite, options, result, finished=True)
    checking.conclude(result, options)
    return result


def _judge_on_board(
    suite: Suite, options: Options, result: DeviceResult, timeout: float | None
) -> None:
    memory_safety = options.memory_safety
    needed = options_for([unit.cf for unit in suite.units], memory_safety)
    built = firmware.build(result.board, needed)
    runs: list[emulator.Run] = []  # More than one for a multi-release jar.

    def on_board(classes: list[bytes], table: bytes) -> Outcome:
        flash = image.lay_out(classes, table, memory_safety, built.input_start)
        result.image_bytes = max(result.image_bytes, len(flash))
        result.enlarged_flash |= emulator.needs_larger_flash(built, flash)
        runs.append(emulator.run(built, flash, timeout))
        on_host = stackproof_checker.check(classes, table, memory_safety=memory_safety)
        return reconcile(runs[-1], on_host, result.board)

    judge(suite, options, result, run=on_board)
    result.build = built.options
    result.flash_bytes = built.flash_bytes
    result.ram_bytes = max(run.ram_bytes for run in runs)
    result.stack_bytes = max(run.stack_bytes for run in runs)
    result.instructions = sum(run.instructions for run in runs)
    for finding in result.findings:
        if finding.rule == "no-room":
            finding.message += f": {result.board} has {result.ram_bytes:,} bytes for it"
            finding.remedy = "split the class or method, or choose a --board with more RAM"


def reconcile(run: emulator.Run, host: Outcome, board: str) -> Outcome:
    """The host's notes, led by the board's fault. Only a board's smaller RAM may set them apart."""
    fault = run.fault
    if fault is not None and run.verdict == REJECTED and (host.faults or fault.rule == "no-room"):
        site = (fault.rule, fault.class_index, fault.method_index, fault.pc)
        if all(site != (n.rule, n.class_index, n.method_index, n.pc) for n in host.faults):
            host.faults.insert(0, Note(*site))
        return host
    verdict = REJECTED if host.faults else CONDITIONAL if host.assumptions else ACCEPTED
    rule = host.faults[0].rule if host.faults else None
    theirs = _summary(verdict, rule, bool(host.unproved), host.methods, host.code_bytes)
    rule = fault.rule if fault else None
    ours = _summary(run.verdict, rule, bool(run.unproved), run.methods, run.code_bytes)
    if ours != theirs:
        raise tools.DeviceError(
            f"{board} ({ours}) and the host ({theirs}) disagree, so there is no verdict;"
            " please report this, with the input"
        )
    return host


def _summary(verdict: str, rule: str | None, unproved: bool, methods: int, code_bytes: int) -> str:
    detail = rule or f"interfaces {'unproved' if unproved else 'proved'}"
    return f"{verdict}, {detail}, {methods} methods, {code_bytes} bytes of code"
