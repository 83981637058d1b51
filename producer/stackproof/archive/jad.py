"""Finding the jar that a JAD describes."""

from __future__ import annotations

import os

from stackproof.archive import files, limits
from stackproof.archive.attributes import Attributes
from stackproof.archive.zipread import LOCAL_MAGIC
from stackproof.errors import UsageError

URL = "MIDlet-Jar-URL"
SIZE = "MIDlet-Jar-Size"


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
    """The file that the URL names; else one beside the JAD, named like the URL or the JAD.

    Nothing is ever downloaded.
    """
    folder = os.path.dirname(path)
    twin = os.path.splitext(os.path.basename(path))[0] + ".jar"
    names = [*url_paths(jad), twin]
    for name in names:
        found = _find(os.path.join(folder, name))
        if found is not None and not files.same_file(found, path):
            return found
    raise UsageError(
        f"{path}: cannot find its jar ({URL}: {jad.get(URL) or 'absent'}); "
        f"put it beside the JAD as {os.path.basename(names[0])}"
    )


def url_paths(jad: Attributes) -> list[str]:
    """The paths, from the JAD's folder, that its URL may stand for; the likeliest comes first."""
    url = (jad.get(URL) or "").strip('"').replace("\\", "/")
    spellings = [url]
    if any(mark in url for mark in "%?#"):
        from urllib.parse import unquote

        spellings.insert(0, unquote(url.partition("?")[0].partition("#")[0]))
    relative = [] if ":" in url.partition("/")[0] or url.startswith("/") else spellings
    names = [*relative, *(spelling.rpartition("/")[2] for spelling in spellings)]
    return [files.as_path(name) for name in dict.fromkeys(names) if name and "\0" not in name]


def _find(path: str) -> str | None:
    """The file at `path`, or one whose name differs only in case, as after a copy from Windows."""
    if os.path.isfile(path):
        return path
    folder, name = os.path.split(path)
    try:
        alike = [other for other in os.listdir(folder or ".") if other.lower() == name.lower()]
    except OSError:
        return None
    paths = (os.path.join(folder, other) for other in sorted(alike))
    return next(filter(os.path.isfile, paths), None)
