"""The parallel map."""

import multiprocessing
import os
import re
import signal
import subprocess
import sys

import pytest

from stackproof import UsageError
from stackproof.errors import Rejected
from stackproof.pipeline import workers
from stackproof.pipeline.workers import map_ordered


def die_on_three(number: int) -> int:
    if number == 3:
        os._exit(9)
    return number


def process_of(number: int) -> tuple[int, int, bytes]:
    return number, os.getpid(), bytes(number * 300)


def refuse(number: int) -> int:
    raise Rejected("limit", "too big", pc=number)


def test_results_come_in_order_from_other_processes() -> None:
    results = list(map_ordered(process_of, range(600), 3))
    assert [(n, len(data)) for n, _, data in results] == [(n, n * 300) for n in range(600)]
    assert os.getpid() not in {pid for _, pid, _ in results}


def test_one_job_starts_no_process() -> None:
    assert set(map_ordered(lambda _: os.getpid(), range(3), 1)) == {os.getpid()}


def test_an_exception_reaches_the_caller() -> None:
    with pytest.raises(Rejected, match="too big") as caught:
        list(map_ordered(refuse, [7, 8], 2))
    assert caught.value.pc == 7


def test_a_killed_worker_costs_only_its_item() -> None:
    assert list(map_ordered(die_on_three, range(6), 2, lambda n: -n)) == [0, 1, 2, -3, 4, 5]
    with pytest.raises(UsageError, match="killed"):
        list(map_ordered(die_on_three, range(6), 2))


@pytest.mark.skipif(os.name != "posix", reason="Windows ends a process without telling it")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGKILL"])
def test_workers_end_with_their_parent_and_leave_no_temporary_folder(tmp_path, name):
    program = """if True:
        import os, tempfile, time
        from stackproof.cli import console
        from stackproof.pipeline.workers import map_ordered

        def work(number):
            with tempfile.TemporaryDirectory(dir="."):
                os.write(1, b"!")
                time.sleep(60)

        console.run_process(lambda _: console.guard(lambda: list(map_ordered(work, range(9), 2))))
    """
    number = getattr(signal, name)
    with subprocess.Popen(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as parent:
        assert parent.stdout.read(2) == b"!!"
        parent.send_signal(number)
        # The pipes close only when every worker has ended.
        assert b"Traceback" not in parent.communicate(timeout=30)[1]
    assert parent.returncode == (-number if name == "SIGKILL" else 128 + number)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("line", ["measure app.jar", "check app.jar app.jad"])
def test_spawned_workers_give_what_one_process_does(bench, monkeypatch, line):
    def report(jobs):
        return re.sub(r'_seconds": [\d.e-]+', "", bench.run(f"{line} --json -j {jobs}").out)

    bench.midlet()
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    assert report(2) == report(1) != ""


def test_a_process_that_may_have_no_children_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert {pid for _, pid, _ in map_ordered(process_of, range(3), 2)} == {os.getpid()}
