"""Classes named one by one, as on Sun's command line, gathered into one input."""

from __future__ import annotations

import os

from stackproof.archive import files, limits
from stackproof.archive.bundle import FOLDER, Bundle, ClassEntry
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import display, internal
from stackproof.errors import Rejected, UsageError
from stackproof.platform.classpath import open_classpath
from stackproof.report import ERROR, Finding

_SUFFIX = ".class"


class NamedClasses:
    """`bundle` holds the classes that were found, and `roots` the package roots of class files."""

    def __init__(self, words: list[str], classpath: list[str]) -> None:
        self.bundle = Bundle(FOLDER, "")
        self.roots: list[str] = []
        self.missing: list[Finding] = []
        self._sources = open_classpath(classpath, [])
        entries = {}
        for word in words:
            try:
                is_file = word.endswith(_SUFFIX) and os.path.isfile(word)
                entry = self._from_file(word) if is_file else self._from_path(word)
                entries[entry.name] = entry
            except (Rejected, UsageError) as error:
                rule, remedy = getattr(error, "rule", "not-found"), getattr(error, "remedy", None)
                self.missing.append(Finding(ERROR, rule, str(error), file=word, remedy=remedy))
        self.bundle.names = list(entries)
        self.bundle.classes = list(entries.values())

    def _from_file(self, path: str) -> ClassEntry:
        data = files.read(path, limits.MAX_CLASS_BYTES)
        name = _entry_name(display(ClassFile(data).name))
        whole = os.path.abspath(path).replace(os.sep, "/")
        if whole.endswith(f"/{name}"):
            self.roots.append(whole[: -len(name)])
        return ClassEntry(name, path, data)

    def _from_path(self, word: str) -> ClassEntry:
        name = word.removesuffix(_SUFFIX).replace(".", "/").replace("\\", "/")
        for source in self._sources if all(name.split("/")) else []:
            data = source.read(internal(name))
            if data is not None:
                entry = _entry_name(name)
                joint = os.sep if os.path.isdir(source.label) else "!"
                return ClassEntry(entry, source.label + joint + entry, data)
        cause = f"{word} is not a file or folder, and no class of that name is on the class path"
        raise Rejected("not-found", cause, remedy="check the name, and -classpath")


def _entry_name(name: str) -> str:
    """A class's path in the output folder, which its name must not lead out of."""
    if not all(name.split("/")) or any(mark in name for mark in ".\\:\0"):
        raise Rejected("descriptor", f"'{name}' is not a valid class name")
    return name + _SUFFIX
