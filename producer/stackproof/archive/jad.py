"""Where the jar of a JAD lies, and where a new one goes."""

from __future__ import annotations

import os
from functools import lru_cache

from stackproof.archive import files, limits
from stackproof.archive.attributes import Attributes
from stackproof.archive.zipread import LOCAL_MAGIC
from stackproof.errors import UsageError

URL = "MIDlet-Jar-URL"
SIZE = "MIDlet-Jar-Size"

_DOJA_URL = "PackageURL"


def read(path: str) -> Attributes:
    data = files.read(path, limits.MAX_TEXT_BYTES)
    if data.startswith(LOCAL_MAGIC):
        raise files.refuse("jad", path, "this is a jar, not a JAD", "name it `*.jar`")
    jad = Attributes(data, manifest=False)
    if not any(name.lower().startswith("midlet-") for name in jad.values):
        cause = "not a JAD: no line has the form `MIDlet-Name: value` (installer error 906)"
        raise files.refuse("jad", path, cause, "fetch or build the file again")
    return jad


def find_jar(path: str, jad: Attributes) -> str:
    """The jar of the JAD at `path`. Raises `UsageError` if it is absent: nothing is downloaded."""
    found = existing_jar(path, jad)
    if found is None:
        raise UsageError(
            f"{path}: cannot find its jar ({URL}: {jad.get(URL) or 'absent'}); "
            f"put it beside the JAD as {os.path.basename(places(path, jad)[0])}"
        )
    return found


def existing_jar(path: str, jad: Attributes) -> str | None:
    """The first of `places` that holds a file."""
    found = filter(None, map(_find, places(path, jad)))
    return next((jar for jar in found if not files.same_file(jar, path)), None)


def places(path: str, jad: Attributes) -> list[str]:
    """Where the jar may be: at the URL, or beside the JAD and named like the URL or the JAD."""
    return [os.path.join(os.path.dirname(path), name) for name in (*_url_paths(jad), _twin(path))]


def place_jar(path: str, jad: Attributes, jar: str, new_path: str) -> str:
    """Where the jar goes so that the JAD, written to `new_path` with its URL kept, finds it."""
    if files.same_file(new_path, path):
        return jar
    name = os.path.basename(jar).lower()
    inside = [each for each in _url_paths(jad) if ".." not in each.split("/")]
    named = [each for each in inside if each.rpartition("/")[2].lower() == name]
    new_jar = os.path.join(os.path.dirname(new_path), named[0] if named else _twin(new_path))
    if files.same_file(new_jar, jar):
        raise UsageError(
            f"writing {new_path} would also replace {jar}, which {path} describes; "
            "write to another folder, or use --in-place"
        )
    return new_jar


def _twin(path: str) -> str:
    return os.path.splitext(os.path.basename(path))[0] + ".jar"


def _url_paths(jad: Attributes) -> list[str]:
    """The paths, from the JAD's folder, that its URL may stand for; the likeliest comes first."""
    url = (jad.get(URL) or jad.get(_DOJA_URL) or "").strip('"').replace("\\", "/")
    spellings = [url]
    if any(mark in url for mark in "%?#"):
        from urllib.parse import unquote

        spellings.insert(0, unquote(url.partition("?")[0].partition("#")[0]))
    relative = [] if ":/" in url or url.startswith("/") else spellings
    names = [*relative, *(spelling.rpartition("/")[2] for spelling in spellings)]
    return [files.as_path(name) for name in dict.fromkeys(names) if name and "\0" not in name]


def _find(path: str) -> str | None:
    """The file at `path`, or one whose name differs only in case, as after a copy from Windows."""
    if os.path.isfile(path):
        return path
    folder, name = os.path.split(path)
    try:
        changed = os.stat(folder or os.curdir).st_mtime_ns
    except (OSError, ValueError):
        return None
    other = _files_by_lower_case(os.path.abspath(folder), changed).get(name.lower())
    return None if other is None else os.path.join(folder, other)


@lru_cache(maxsize=8)
def _files_by_lower_case(folder: str, changed: int) -> dict[str, str]:
    """Kept until the folder changes, so that a folder of many JADs is not listed for each."""
    names = reversed(files.names_in(folder))
    return {name.lower(): name for name in names if os.path.isfile(os.path.join(folder, name))}
