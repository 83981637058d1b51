"""Writing files so that a failure or a kill leaves each one either old or new, and whole."""

from __future__ import annotations

import os
import stat
import sys
from typing import TYPE_CHECKING

from stackproof.archive.files import STAGING_PREFIX
from stackproof.errors import UsageError

if TYPE_CHECKING:
    from collections.abc import Iterable
    from types import TracebackType

    from stackproof.archive.files import Chunk

_PRIVATE, _PUBLIC = 0o600, 0o666
#: All but set-user-ID, which must not pass to a file that may have another owner.
_KEPT_BITS = 0o7777 & ~stat.S_ISUID


class Staging:
    """Collects files under temporary names, and renames them all when its block ends well.

    With `durable`, for files that replace their only copy, the bytes reach the disk first.
    """

    def __init__(self, *, durable: bool = False) -> None:
        self._durable = durable
        self._staged: list[tuple[str, str]] = []
        self._unwanted: list[str] = []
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

    def folder(self, path: str, copy_of: str | None = None) -> None:
        """Make a folder and its parents. They are removed again if the block fails.

        A new folder gets the owner and mode of the folder `copy_of`, but stays writable.
        """
        try:
            is_new = not os.path.exists(path)
            self._prepare(os.path.realpath(path))
            if is_new and copy_of is not None:
                _give_owner_and_mode(path, os.stat(copy_of), also=stat.S_IRWXU)
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from None

    def write(
        self,
        path: str,
        chunks: Iterable[Chunk],
        *,
        copy_of: str | None = None,
        made_from: str | None = None,
    ) -> None:
        """Stage a file. A link stays a link.

        The file gets the owner and mode of `copy_of`, or else keeps those that it has. A new file
        is readable by no more people than the file that it is `made_from`.
        """
        try:
            old = os.stat(path) if os.path.exists(path) else None
            if old is None or stat.S_ISREG(old.st_mode):
                like = old if copy_of is None else os.stat(copy_of)
                mode = _PRIVATE if like is not None else _mode_for_new(made_from)
                self._stage(os.path.realpath(path), chunks, like, mode)
            else:  # A device or pipe, such as /dev/null, must not be replaced.
                with open(path, "wb") as stream:
                    stream.writelines(chunks)
        except BrokenPipeError:
            raise  # The reader has gone, which is no fault of the path.
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from None

    def remove(self, path: str) -> None:
        """Have a file removed once all others are in place."""
        self._unwanted.append(path)

    def _stage(
        self, target: str, chunks: Iterable[Chunk], like: os.stat_result | None, mode: int
    ) -> None:
        folder = os.path.dirname(target)
        self._prepare(folder)
        name = f"{STAGING_PREFIX}{os.getpid()}-{os.urandom(6).hex()}"
        temporary = os.path.join(folder, name)
        self._staged.append((temporary, target))
        with open(temporary, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
            file.writelines(chunks)
            if self._durable:
                file.flush()
                os.fsync(file.fileno())
        if like is not None:
            _give_owner_and_mode(temporary, like)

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
        for path in self._unwanted:
            _remove(path)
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


def _mode_for_new(source: str | None) -> int:
    """The mode before the umask: others may read and write only if they may read the source."""
    if source is None or not os.path.isfile(source):
        return _PUBLIC
    readers = os.stat(source).st_mode & (stat.S_IRGRP | stat.S_IROTH)
    return _PRIVATE | readers | readers >> 1


def _give_owner_and_mode(path: str, like: os.stat_result, also: int = 0) -> None:
    """Only root may give a file away, so others keep as much as they may: the group, or neither."""
    if sys.platform == "win32":
        return  # Its only mode is "read-only", and such a file could not be replaced next time.
    for owner in (like.st_uid, -1):
        try:
            os.chown(path, owner, like.st_gid)
            break
        except OSError:
            continue
    try:
        os.chmod(path, stat.S_IMODE(like.st_mode) & _KEPT_BITS | also)
    except PermissionError:
        pass  # A file system without modes, such as FAT on a memory card.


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
