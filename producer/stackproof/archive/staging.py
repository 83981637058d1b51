"""Writing files so that a failure or a kill leaves each one either old or new, and whole."""

from __future__ import annotations

import os
import stat
from typing import TYPE_CHECKING

from stackproof.archive.files import STAGING_PREFIX
from stackproof.errors import UsageError

if TYPE_CHECKING:
    from collections.abc import Iterable
    from types import TracebackType

    from stackproof.archive.files import Chunk


class Staging:
    """Collects files under temporary names, and renames them all when its block ends well.

    With `durable`, for files that replace their only copy, the bytes reach the disk first.
    """

    def __init__(self, *, durable: bool = False) -> None:
        self._durable = durable
        self._staged: list[tuple[str, str]] = []
        self._made: list[str] = []
        self._ready: set[str] = set()

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            self._discard()

    def folder(self, path: str) -> None:
        """Make a folder and its parents. They are removed again if the block fails."""
        try:
            self._prepare(os.path.realpath(path))
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from None

    def write(self, path: str, chunks: Iterable[Chunk]) -> None:
        """Stage a file. One that exists keeps its permissions, and a link stays a link."""
        try:
            mode = os.stat(path).st_mode if os.path.exists(path) else None
            if mode is None or stat.S_ISREG(mode):
                self._stage(os.path.realpath(path), chunks, mode)
            else:  # A device or pipe, such as /dev/null, must not be replaced.
                with open(path, "wb") as stream:
                    stream.writelines(chunks)
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from None

    def _stage(self, target: str, chunks: Iterable[Chunk], mode: int | None) -> None:
        folder = os.path.dirname(target)
        self._prepare(folder)
        name = f"{STAGING_PREFIX}{os.getpid()}-{os.urandom(6).hex()}"
        temporary = os.path.join(folder, name)
        self._staged.append((temporary, target))
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            file.writelines(chunks)
            if self._durable:
                file.flush()
                os.fsync(file.fileno())

    def _prepare(self, folder: str) -> None:
        if folder in self._ready:
            return
        missing = []
        path = folder
        while not os.path.lexists(path) and path not in missing:
            missing.append(path)
            path = os.path.dirname(path)
        self._made += reversed(missing)
        os.makedirs(folder, exist_ok=True)
        if not missing:
            _sweep(folder)
        self._ready.add(folder)

    def _commit(self) -> None:
        """Rename everything. An interrupt waits for the last file: a JAD must match its jar."""
        interrupt = None
        pending = self._staged[::-1]
        while pending:
            try:
                _publish(*pending[-1])
                pending.pop()
            except KeyboardInterrupt as error:
                interrupt = error
                if pending and not os.path.exists(pending[-1][0]):
                    pending.pop()
        self._staged, self._made = [], []
        if interrupt is not None:
            raise interrupt

    def _discard(self) -> None:
        for temporary, _ in self._staged:
            _remove(temporary)
        for folder in reversed(self._made):
            try:
                os.rmdir(folder)
            except (OSError, ValueError):
                pass  # Never made, or by now in use by another run.


def write_file(path: str, data: bytes) -> None:
    """Write one file, with its folders, whole or not at all. Raises `UsageError`."""
    with Staging() as staging:
        staging.write(path, [data])


def _publish(temporary: str, target: str) -> None:
    try:
        os.replace(temporary, target)
    except OSError as error:
        raise _unwritable(target, error) from None


def _unwritable(path: str, error: OSError | ValueError) -> UsageError:
    reason = getattr(error, "strerror", None) or str(error)
    if isinstance(error, FileExistsError | NotADirectoryError):
        reason = "a file stands where a folder is needed"
    return UsageError(f"cannot write {path}: {reason.lower()}; fix that, or choose another output")


def _remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass  # Already renamed, or never made.


def _sweep(folder: str) -> None:
    """Remove what a killed run left behind."""
    if os.name != "posix" or not os.access(folder, os.R_OK):
        return
    for name in os.listdir(folder):
        if name.startswith(STAGING_PREFIX):
            owner, _, token = name[len(STAGING_PREFIX) :].partition("-")
            if len(token) == 12 and owner.isdecimal() and _has_ended(int(owner)):
                _remove(os.path.join(folder, name))


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)  # Signal 0 only asks whether the process exists.
    except ProcessLookupError:
        return True
    except (OSError, OverflowError):
        pass
    return False
