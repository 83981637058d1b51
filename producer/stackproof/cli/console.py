"""The process's edge: its streams, colour, progress, and how failures become exit codes."""

from __future__ import annotations

import gc
import os
import sys
import time

from stackproof.errors import Rejected, UsageError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TextIO

ACCEPTED, REJECTED, USAGE, CONDITIONAL, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 3, 130, 141

REPORT_BUG = "report it, with the output of -v"

_COLOURS = {"red": "1;31", "yellow": "1;33", "green": "1;32", "cyan": "36", "bold": "1"}


def plain(text: str) -> str:
    """Escape what a terminal would obey. Names come from the input, and may hold anything."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def paint(text: str, colour: str, stream: TextIO) -> str:
    """Colour text for a terminal, unless NO_COLOR is set."""
    if not is_terminal(stream) or os.environ.get("NO_COLOR"):
        return text
    return f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m"


def print_json(value: object) -> None:
    import json

    print(json.dumps(value, indent=2))


def bug(error: Exception) -> str:
    return f"stackproof failed on this input: {error!r}"


def complain(message: str) -> None:
    text = "\n".join(plain(line) for line in message.split("\n"))
    print(f"{paint('error', 'red', sys.stderr)}: {text}", file=sys.stderr)


class Progress:
    """A bar on standard error. It appears only on a terminal, and only once work proves long."""

    DELAY = 0.5
    _PERIOD = 0.1
    _WIDTH = 24

    def __init__(self) -> None:
        self._due = time.monotonic() + self.DELAY if is_terminal(sys.stderr) else float("inf")
        self._shown = False

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def __call__(self, what: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due = now + self._PERIOD
            bar = "#" * (self._WIDTH * done // max(total, 1))
            sys.stderr.write(f"\r\x1b[K[{bar:<{self._WIDTH}}] {done:,}/{total:,} {what}")
            sys.stderr.flush()
            self._shown = True

    def clear(self) -> None:
        """Remove the bar before other output."""
        if self._shown:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
            self._shown = False


def guard(command: Callable[[], int]) -> int:
    """Run a command, and turn each way of stopping into a message and an exit code."""
    _prepare_streams()
    try:
        code = command()
        sys.stdout.flush()
    except UsageError as error:
        complain(str(error))
        return USAGE
    except Rejected as error:
        parts = getattr(error, "file", ""), error.message
        remedy = f"; remedy: {error.remedy}" if error.remedy else ""
        complain(": ".join(filter(None, parts)) + remedy)
        return REJECTED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except MemoryError:
        complain("out of memory; try -j 1, or a smaller input")
        return USAGE
    except OSError as error:
        # What is still buffered would fail again when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return BROKEN_PIPE
        complain(str(error))
        return USAGE
    return code


def run_process(command: Callable[[list[str]], int]) -> None:
    """Run a command as the whole of this process, and exit with its code."""
    # A run makes many objects and few cycles, and the system frees them faster than Python does.
    gc.set_threshold(200_000)
    try:
        code = command(sys.argv[1:])
    except Exception as error:
        if {"-v", "--verbose", "-verbose"} & set(sys.argv):
            raise
        complain(f"{bug(error)}; remedy: {REPORT_BUG}")
        code = REJECTED
    gc.freeze()
    sys.exit(code)


def _prepare_streams() -> None:
    """Never fail over a name that the terminal's encoding lacks, nor over a closed stream."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115 - lives as long as the process
        stream = getattr(sys, name)
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
