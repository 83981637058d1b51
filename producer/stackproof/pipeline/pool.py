"""The life of one pool of worker processes: starting it, feeding it, and stopping it cleanly."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from stackproof.errors import UsageError

Item = TypeVar("Item")
Value = TypeVar("Value")

#: How many items may be handed out beyond the oldest unfinished one. This bounds memory.
_WINDOW = 256


def run_until_killed(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    pending: deque[int],
    count: int,
    start_method: str,
) -> Iterator[Value]:
    """Yield the results for the item numbers in `pending`, removing each number when it is done.

    If a worker is killed, this returns early and leaves the unfinished numbers in `pending`.
    """
    others = set(multiprocessing.active_children())
    futures: deque[Future[Value]] = deque()
    pool = None
    try:
        context = multiprocessing.get_context(start_method)
        pool = ProcessPoolExecutor(count, context, _start_worker, (function, items))
        while pending:
            while len(futures) < min(len(pending), _WINDOW):
                futures.append(_submit(pool, pending[len(futures)]))
            value = futures.popleft().result()
            pending.popleft()
            yield value
    except BrokenProcessPool:
        return
    finally:
        if pending and os.name == "posix":
            _interrupt(set(multiprocessing.active_children()) - others)
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def _submit(pool: ProcessPoolExecutor, number: int) -> Future[Any]:
    try:
        return pool.submit(_do_item, number)
    except OSError as error:
        raise UsageError(f"cannot start a worker: {error.strerror}; lower -j") from None


def _interrupt(workers: set[multiprocessing.process.BaseProcess]) -> None:
    """Have workers drop their items. On Windows the console interrupts them, as it does us."""
    for worker in workers:
        try:
            if worker.pid is not None:
                os.kill(worker.pid, signal.SIGINT)
        except ProcessLookupError:
            pass  # It has just ended.


@dataclass
class _Worker:
    """The state of this process, if it is a worker.

    A signal never ends a busy worker on the spot: it raises `KeyboardInterrupt` in the item's
    code, which then removes its temporary files.
    """

    current: ClassVar[_Worker]

    function: Callable[[Any], Any]
    items: Sequence[Any]
    busy: bool = False
    interrupted: bool = False
    terminated: bool = False

    def do_item(self, number: int) -> Any:
        try:
            self.busy = True
            if self.interrupted:
                raise KeyboardInterrupt
            return self.function(self.items[number])
        finally:
            self.busy = False
            if self.terminated:
                os._exit(1)

    def on_signal(self, number: int, _: object) -> None:
        is_first, self.interrupted = not self.interrupted, True
        self.terminated = self.terminated or number != signal.SIGINT
        if self.busy and is_first:
            raise KeyboardInterrupt
        if self.terminated and not self.busy:
            os._exit(1)


def _start_worker(function: Callable[[Any], Any], items: Sequence[Any]) -> None:
    _Worker.current = _Worker(function, items)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _Worker.current.on_signal)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _Worker.current.on_signal)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _do_item(number: int) -> Any:
    return _Worker.current.do_item(number)


def _end_with_parent() -> None:
    """The standard pool's workers would wait for ever for a parent that was killed."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
