"""The parallel map."""

import os
import signal
import subprocess
import sys

import pytest

from stackproof import UsageError
from stackproof.errors import Rejected
from stackproof.pipeline.workers import map_ordered


def die_on_three(number: int) -> int:
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def test_results_come_in_order_from_other_processes() -> None:
    results = list(map_ordered(lambda n: (n, os.getpid(), bytes(n * 300)), range(600), 3))
    assert [(n, len(data)) for n, _, data in results] == [(n, n * 300) for n in range(600)]
    assert len({pid for _, pid, _ in results} - {os.getpid()}) == 3


def test_one_job_starts_no_process() -> None:
    assert set(map_ordered(lambda _: os.getpid(), range(3), 1)) == {os.getpid()}


def test_an_exception_reaches_the_caller() -> None:
    def refuse(number: int) -> int:
        raise Rejected("limit", "too big", pc=number)

    with pytest.raises(Rejected, match="too big") as caught:
        list(map_ordered(refuse, [7, 8], 2))
    assert caught.value.pc == 7


def test_a_killed_worker_costs_only_its_item() -> None:
    assert list(map_ordered(die_on_three, range(6), 2, lambda n: -n)) == [0, 1, 2, -3, 4, 5]
    with pytest.raises(UsageError, match="killed"):
        list(map_ordered(die_on_three, range(6), 2))


def test_a_worker_interrupted_at_birth_never_runs_the_callers_code() -> None:
    program = """if True:
        import os
        from stackproof.pipeline.workers import map_ordered

        def fork(fork=os.fork):
            process = fork()
            if process == 0:
                raise KeyboardInterrupt
            return process

        os.fork = fork
        try:
            print(list(map_ordered(abs, [1, 2], 2, lambda number: -number)))
        finally:
            print("cleared up")
    """
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60, check=False
    )
    assert (done.stdout, done.stderr) == ("[-1, -2]\ncleared up\n", "")
