"""Reading files and folders, with errors that name the path."""

from __future__ import annotations

import os
import shlex
import stat
from typing import TYPE_CHECKING

from stackproof.archive import limits
from stackproof.errors import Rejected, UsageError
from stackproof.report import ERROR, Finding

if TYPE_CHECKING:
    from mmap import mmap
    from typing import TypeAlias

    Buffer: TypeAlias = bytes | mmap
    Chunk: TypeAlias = bytes | memoryview

#: Files that are being written are named PREFIX + process id + "-" + a random token.
STAGING_PREFIX = ".stackproof-"

_MAP_FROM = 4 * limits.MIB
_MAX_STREAM_BYTES = 256 * limits.MIB
_MOST_PIECES_IN_A_PATH = 16


class BadFile(Rejected):
    """A refusal that knows which file is at fault."""

    file = ""

    def finding(self) -> Finding:
        return Finding(ERROR, self.rule, self.message, file=self.file, remedy=self.remedy)


def refuse(rule: str, file: str, cause: str, remedy: str) -> BadFile:
    error = BadFile(rule, cause, remedy=remedy)
    error.file = file
    return error


def too_large(file: str, what: str, size: int, limit: int) -> BadFile:
    cause = f"{what} {size:,} bytes; the limit is {limit:,}"
    return refuse("limit", file, cause, "split the input, unless it is an archive bomb")


def unreadable(path: str, error: OSError | ValueError) -> UsageError:
    reason = getattr(error, "strerror", None) or str(error)
    return UsageError(f"cannot read {path or repr(path)}: {reason.lower()}; check the path")


def load(path: str, limit: int = limits.MAX_FILE_BYTES) -> Buffer:
    """The content of a file or pipe. A large file is mapped, so unused parts cost nothing."""
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode):
                limit = min(limit, _MAX_STREAM_BYTES)
                data = file.read(limit + 1)
                if len(data) > limit:
                    raise too_large(path, "the stream holds at least", len(data), limit)
                return data
            if status.st_size > limit:
                raise too_large(path, "the file holds", status.st_size, limit)
            # Windows cannot replace a file while it is mapped.
            if status.st_size < _MAP_FROM or os.name != "posix":
                return file.read()
            import mmap

            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def read(path: str, limit: int) -> bytes:
    return load(path, limit)[:]


def as_path(text: str) -> str:
    """A path that was read from a text file, in a form that any locale can open."""
    try:
        os.fsencode(text)
    except UnicodeError:
        return os.fsdecode(text.encode(errors="replace"))
    return text


def for_shell(path: str) -> str:
    """A path as one word of a command that a remedy offers for pasting."""
    path = os.path.join(os.curdir, path) if path.startswith("-") else path
    if os.name != "nt":
        return shlex.quote(path)
    # Windows's `cmd` knows no single quotes, and no path there holds a double one.
    is_plain = all(char.isalnum() or char in "\\/:._-" for char in path)
    return path if is_plain else f'"{path}"'


def same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def identity(path: str) -> str:
    """A spelling that is the same for all paths to one place, which need not exist."""
    return path if "\0" in path else os.path.normcase(os.path.realpath(path))


def names_in(folder: str) -> list[str]:
    """The sorted names in a folder; none if it cannot be read."""
    try:
        return sorted(os.listdir(folder or os.curdir))
    except (OSError, ValueError):
        return []


def is_litter(name: str) -> bool:
    """Whether this is one of the files of metadata that macOS names after real ones."""
    return name.rpartition("/")[2].startswith("._")


def split_class_path(path: str) -> list[str]:
    """The entries of a class path. A separator that is part of an existing path stays in it."""
    pieces = path.split(os.pathsep)
    entries = []
    start = 0
    while start < len(pieces):
        ends = range(min(len(pieces), start + _MOST_PIECES_IN_A_PATH), start + 1, -1)
        end = next((e for e in ends if _exists(os.pathsep.join(pieces[start:e]))), start + 1)
        entries.append(os.pathsep.join(pieces[start:end]))
        start = end
    return [entry for entry in entries if entry]


def foreign_separator(entry: str) -> str | None:
    """A character in a class path entry that would separate entries elsewhere, but not here."""
    rest = os.path.splitdrive(entry)[1]
    return next((mark for mark in ";:," if mark != os.pathsep and mark in rest), None)


def _exists(entry: str) -> bool:
    """Whether a class path entry exists; for `lib/*`, whether its folder does."""
    folder, last = os.path.split(entry)
    return os.path.exists(folder if last in ("*", "*.jar") else entry)


def walk(root: str, skip: str | None = None) -> list[str]:
    """The sorted, slashed names of all files under `root`; those of folders end in a slash.

    Links are followed, except to a folder above them. The folder `skip` is left out.
    """
    names: list[str] = []
    skipped = os.path.realpath(skip) if skip else None
    pending: list[tuple[str, tuple[str, ...]]] = [("", (os.path.realpath(root),))]
    while pending:
        prefix, above = pending.pop()
        for name, is_folder in _children(os.path.join(root, prefix)):
            if not is_folder:
                names.append(prefix + name)
                continue
            real = os.path.realpath(os.path.join(above[-1], name))
            if real != skipped and not any(_contains(real, folder) for folder in above):
                names.append(f"{prefix}{name}/")
                pending.append((names[-1], (*above, real)))
        if len(names) > limits.MAX_ENTRIES:
            cause = f"more than {limits.MAX_ENTRIES:,} files, which is the limit"
            raise refuse("limit", root, cause, "give the folder that holds the classes")
    return sorted(names)


def _contains(folder: str, path: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def _children(folder: str) -> list[tuple[str, bool]]:
    """Files and folders, without pipes, devices, dangling links and half-written files."""
    try:
        with os.scandir(folder) as entries:
            return [(entry.name, entry.is_dir()) for entry in entries if _is_ordinary(entry)]
    except OSError as error:
        raise unreadable(folder, error) from None


def _is_ordinary(entry: os.DirEntry[str]) -> bool:
    if entry.name.startswith(STAGING_PREFIX) or (entry.is_symlink() and not os.path.exists(entry)):
        return False
    return entry.is_file() or entry.is_dir()
