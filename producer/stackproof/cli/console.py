"""The process's edge: its streams, colour, progress, and how failures become exit codes."""

from __future__ import annotations

import errno
import gc
import io
import os
import signal
import stat
import sys
import time
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from typing import TYPE_CHECKING

from stackproof.errors import Rejected, UsageError

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TextIO

ACCEPTED, REJECTED, USAGE, CONDITIONAL, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 3, 130, 141
#: A shell adds the number of a signal to this, to give the status of a process that it ended.
_KILLED_BY_SIGNAL = 128

_COLOURS = {"red": "1;31", "yellow": "1;33", "green": "1;32", "cyan": "36", "bold": "1"}


class Terminated(KeyboardInterrupt):
    """The process was asked to end by a signal, which is the argument. It unwinds as for Ctrl-C."""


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


def keeping_stdout_for(*paths: str | None) -> AbstractContextManager[object]:
    """If one of the files to be written is standard output, print on standard error meanwhile."""
    is_taken = any(path is not None and _is_stdout(path) for path in paths)
    return redirect_stdout(sys.stderr) if is_taken else nullcontext()


def _is_stdout(path: str) -> bool:
    """A terminal or /dev/null may take both the file and our messages."""
    try:
        ours = os.fstat(sys.stdout.fileno())
        return not stat.S_ISCHR(ours.st_mode) and os.path.samestat(ours, os.stat(path))
    except (OSError, ValueError):
        return False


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
    except Terminated as request:
        return _KILLED_BY_SIGNAL + int(request.args[0])
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except MemoryError:
        complain("out of memory; try -j 1, or a smaller input")
        return USAGE
    except OSError as error:
        if _is_closed_pipe(error):
            _discard(sys.stdout, sys.stderr)
            return BROKEN_PIPE
        _discard(sys.stdout)
        complain(_failure_of_system(error))
        return USAGE
    return code


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to a pipe whose reader has gone as an invalid argument."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and error.filename is None
    return on_windows or isinstance(error, BrokenPipeError)


def _discard(*streams: TextIO) -> None:
    """Drop what the streams still hold. Writing it would fail again when Python exits."""
    for stream in streams:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _failure_of_system(error: OSError) -> str:
    if error.filename is None and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return f"standard output was cut short: {os.strerror(error.errno).lower()}; make room"
    return str(error)


def run_process(command: Callable[[list[str]], int]) -> None:
    """Run a command as the whole of this process, and exit with its code."""
    _unwind_on_signals()
    _buffer_standard_output()
    try:
        code = command(sys.argv[1:])
    except Exception as error:
        if {"-v", "--verbose", "-verbose"} & set(sys.argv):
            raise
        complain(f"stackproof failed: {error!r}; remedy: report it, with the output of -v")
        code = REJECTED
    gc.freeze()  # The system frees the run's objects faster than Python would.
    sys.exit(code)


def _unwind_on_signals() -> None:
    """Have a request to end raise `Terminated`, so that temporary files are removed."""

    def unwind(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # A second request must not cut the removal short.
        raise Terminated(number)

    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, unwind)


def _buffer_standard_output() -> None:
    """Undo `python -u`, under which a write that a full disk cuts short goes unnoticed."""
    stream = sys.stdout
    if isinstance(stream, io.TextIOWrapper) and isinstance(stream.buffer, io.RawIOBase):
        buffered = io.BufferedWriter(stream.buffer)
        sys.stdout = io.TextIOWrapper(buffered, stream.encoding, line_buffering=True)


def _prepare_streams() -> None:
    """Never fail over a name that the terminal's encoding lacks, nor over a closed stream."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115 - lives as long as the process
        stream = getattr(sys, name)
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
