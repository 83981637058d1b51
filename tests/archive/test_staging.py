"""Files are written whole or not at all, and folders are read without surprises."""

import errno
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from shipping.kit import posix_only
from stackproof.archive import files
from stackproof.archive.staging import Staging, write_file
from stackproof.errors import UsageError


def failing(error: BaseException) -> Iterator[bytes]:
    yield b"half"
    raise error


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), UsageError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_leaves_everything_as_it_was(
    tmp_path: Path, error: BaseException, seen: type[BaseException]
) -> None:
    old = tmp_path / "old"
    old.write_bytes(b"old")

    def write_both() -> None:
        with Staging() as staging:
            staging.write(str(old), [b"new"])
            staging.write(str(tmp_path / "a/b/c"), failing(error))

    with pytest.raises(seen):
        write_both()
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize("after_rename", [False, True])
def test_an_interrupt_does_not_part_two_files(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, after_rename: bool
) -> None:
    def interrupted(source: str, target: str) -> None:
        monkeypatch.undo()
        if after_rename:
            os.replace(source, target)
        raise KeyboardInterrupt

    def write_both() -> None:
        with Staging() as staging:
            staging.write(str(tmp_path / "a.jar"), [b"1"])
            staging.write(str(tmp_path / "a.jad"), [b"2"])

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_both()
    assert sorted(os.listdir(tmp_path)) == ["a.jad", "a.jar"]


@posix_only
def test_a_link_and_its_permissions_survive(tmp_path: Path) -> None:
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch()
    real.chmod(0o750)
    link.symlink_to(real)
    write_file(str(link), b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o750)


@posix_only
def test_a_pipe_is_written_and_not_replaced(tmp_path: Path) -> None:
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_file(str(pipe), b"data")
    assert (os.read(reader, 9), pipe.is_fifo()) == (b"data", True)
    os.close(reader)


def test_a_file_in_the_way_is_named(tmp_path: Path) -> None:
    (tmp_path / "out").touch()
    with pytest.raises(UsageError, match="a file stands where a folder is needed"):
        write_file(str(tmp_path / "out/a.jar"), b"")


@posix_only
def test_only_an_ended_run_has_its_litter_swept(tmp_path: Path) -> None:
    ended = subprocess.Popen(["true"])
    ended.wait()
    dead, live = (f"{files.STAGING_PREFIX}{pid}-{'0' * 12}" for pid in (ended.pid, os.getpid()))
    for name in (dead, live):
        (tmp_path / name).touch()
    write_file(str(tmp_path / "a"), b"")
    assert sorted(os.listdir(tmp_path)) == [live, "a"]
    assert files.walk(str(tmp_path)) == ["a"]


@posix_only
def test_a_walk_follows_links_but_not_loops(tmp_path: Path) -> None:
    for name in ("root/a/x", "root/output/y", "elsewhere/z"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    root = tmp_path / "root"
    (root / "a/up").symlink_to(tmp_path)
    (root / "b").symlink_to(tmp_path / "elsewhere")
    (root / "dangling").symlink_to(tmp_path / "nowhere")
    (root / "self").symlink_to(root / "self")
    os.mkfifo(root / "pipe")
    assert files.walk(str(root), skip=str(root / "output")) == ["a/", "a/x", "b/", "b/z"]


def test_a_file_over_the_limit_is_not_read(tmp_path: Path) -> None:
    path = tmp_path / "big"
    path.write_bytes(bytes(10))
    assert files.read(str(path), 10) == bytes(10)
    with pytest.raises(files.BadFile, match="10 bytes; the limit is 9"):
        files.read(str(path), 9)
