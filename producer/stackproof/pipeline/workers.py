"""A parallel `map` over forked processes.

Workers inherit the parsed input, so only item numbers and results cross the pipes. The standard
pools would do too, but importing one costs more than a mid-sized MIDlet gains from it.
"""

from __future__ import annotations

import os

from stackproof.errors import UsageError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any, NoReturn, TypeVar

    Item = TypeVar("Item")
    Value = TypeVar("Value")

KILLED = "a worker process was killed, perhaps for lack of memory; try -j 1"

#: How far the workers may run ahead of the oldest unfinished item. This bounds memory.
_WINDOW = 256
_WORD = 8


def cores() -> int:
    """The processors that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_ordered(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    jobs: int | None,
    lost: Callable[[Item], Value] | None = None,
) -> Iterator[Value]:
    """Yield `function(item)` for each item in order, from `jobs` processes; None uses all cores.

    Results and exceptions must pickle. If a worker is killed, `lost(item)` stands for its result.
    """
    count = min(jobs or cores(), len(items))
    if count < 2 or not hasattr(os, "fork"):
        yield from map(function, items)
        return
    pool = _Pool(lambda number: function(items[number]), len(items), count)
    try:
        for number, item in enumerate(items):
            answer = pool.answer(number)
            if answer is not None:
                yield _unwrap(*answer)
            elif lost is not None:
                yield lost(item)
            else:
                raise UsageError(KILLED)
    finally:
        pool.close()


def _unwrap(value: Any, error: BaseException | None) -> Any:
    if error is not None:
        raise error
    return value


class _Worker:
    """The parent's side of one process. `number` is the item in its hands."""

    def __init__(self, process: int, orders: int, answers: int) -> None:
        self.process = process
        self.orders = orders
        self.answers = answers
        self.number: int | None = None

    def close_pipes(self) -> None:
        os.close(self.orders)
        os.close(self.answers)


class _Pool:
    def __init__(self, work: Callable[[int], object], total: int, size: int) -> None:
        import pickle  # noqa: F401 - once here, instead of in every worker

        self._work = work
        self._total = total
        self._size = size
        self._next = 0
        self._workers: list[_Worker] = []
        self._done: dict[int, tuple[Any, BaseException | None] | None] = {}

    def answer(self, number: int) -> tuple[Any, BaseException | None] | None:
        """Wait for an item's value or exception; None if its worker died."""
        import select

        limit = min(self._total, number + _WINDOW)
        self._hand_out(limit)
        while number not in self._done:
            busy = {w.answers: w for w in self._workers if w.number is not None}
            poll = select.poll()
            for pipe in busy:
                poll.register(pipe, select.POLLIN)
            for pipe, _ in poll.poll():
                self._collect(busy[pipe])
            self._hand_out(limit)
        return self._done.pop(number)

    def close(self) -> None:
        """Interrupt those still at work, so that they clear up, and wait for all."""
        for worker in self._workers:
            worker.close_pipes()
            if worker.number is not None:
                import signal

                os.kill(worker.process, signal.SIGINT)
        for worker in self._workers:
            os.waitpid(worker.process, 0)

    def _hand_out(self, limit: int) -> None:
        while self._next < limit:
            worker = next((w for w in self._workers if w.number is None), None)
            if worker is None and len(self._workers) == self._size:
                return
            worker = worker or self._start()
            worker.number = self._next
            self._next += 1
            try:
                os.write(worker.orders, worker.number.to_bytes(_WORD, "big"))
            except BrokenPipeError:
                pass  # It has died, which `_collect` will see.

    def _collect(self, worker: _Worker) -> None:
        import pickle

        number, worker.number = worker.number or 0, None
        header = _read(worker.answers, _WORD)
        body = header and _read(worker.answers, int.from_bytes(header, "big"))
        self._done[number] = pickle.loads(body) if body else None
        if not body:
            self._workers.remove(worker)
            worker.close_pipes()
            os.waitpid(worker.process, 0)

    def _start(self) -> _Worker:
        parent = os.getpid()
        try:
            (take, order), (hear, tell) = os.pipe(), os.pipe()
            worker = _Worker(os.fork(), order, hear)
            self._workers.append(worker)
            if worker.process == 0:
                self._serve(take, tell)
        except OSError as error:
            raise UsageError(f"cannot start a worker: {error.strerror}; lower -j") from None
        finally:
            # An interrupt straight after the fork must not unwind into the caller's code.
            if os.getpid() != parent:
                os._exit(0)
        os.close(take)
        os.close(tell)
        return worker

    def _serve(self, orders: int, answers: int) -> NoReturn:
        """A worker's life. It ends when the parent closes the pipes, or dies."""
        import pickle

        try:
            for worker in self._workers:
                worker.close_pipes()
            with open(answers, "wb") as out:
                while order := _read(orders, _WORD):
                    try:
                        body = pickle.dumps((self._work(int.from_bytes(order, "big")), None))
                    except Exception as error:
                        body = pickle.dumps((None, error))
                    out.writelines([len(body).to_bytes(_WORD, "big"), body])
                    out.flush()
        finally:
            os._exit(0)


def _read(pipe: int, size: int) -> bytes:
    """Exactly `size` bytes, or none if the pipe ends first."""
    parts = []
    while size:
        part = os.read(pipe, min(size, 1 << 20))
        if not part:
            return b""
        parts.append(part)
        size -= len(part)
    return b"".join(parts)
