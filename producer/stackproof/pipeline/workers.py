"""A parallel `map` on the standard process pool.

The function and the items reach each worker once. A forked worker inherits them, and a spawned
one, as on Windows, gets them pickled. After that only item numbers and results are sent.
"""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from stackproof.errors import UsageError

Item = TypeVar("Item")
Value = TypeVar("Value")

KILLED = "a worker process was killed, perhaps for lack of memory; try -j 1"
START_METHOD = "fork" if hasattr(os, "fork") else "spawn"

#: The least work, in seconds on one core, that two workers finish sooner than this process would.
_BREAK_EVEN_SECONDS = {"fork": 0.1, "spawn": 1.0}
#: Windows cannot wait for more processes at once.
_MOST_ON_WINDOWS = 61


def cores() -> int:
    """The processors that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worth_starting(seconds: float) -> bool:
    """Whether workers would speed up work that takes about this long on one core."""
    return seconds >= _BREAK_EVEN_SECONDS[START_METHOD]


def _can_start() -> bool:
    """A daemonic process may have no children, and some containers give a pool no semaphores."""
    import multiprocessing  # A small run never gets here, and so does not pay for this.

    try:
        multiprocessing.get_context(START_METHOD).Lock()
    except (ImportError, OSError):
        return False
    return not multiprocessing.current_process().daemon


def map_ordered(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    jobs: int | None,
    lost: Callable[[Item], Value] | None = None,
) -> Iterator[Value]:
    """Yield `function(item)` for each item in order, from `jobs` processes; None uses all cores.

    The function, the items, the results and any exception must pickle. If an item kills its
    worker, `lost(item)` stands for its result.
    """
    count = min(jobs or cores(), len(items))
    if os.name == "nt":
        count = min(count, _MOST_ON_WINDOWS)
    if count < 2 or not _can_start():
        yield from map(function, items)
        return
    from stackproof.pipeline.pool import run_until_killed

    pending = deque(range(len(items)))
    while pending:
        yield from run_until_killed(function, items, pending, count, START_METHOD)
        if not pending:
            return
        if lost is None:
            raise UsageError(KILLED)
        # One death ends the whole pool, which does not say whose item it was. The oldest
        # unfinished item is therefore tried alone, and is given up only if it kills again.
        suspect = deque([pending.popleft()])
        yield from run_until_killed(function, items, suspect, 1, START_METHOD)
        if suspect:
            yield lost(items[suspect[0]])
