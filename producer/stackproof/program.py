"""The classes that a run works on, and the library that they run against.

A pass takes a `Program` and changes it: it edits classes in place, and adds or removes others.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from stackproof.archive.bundle import ClassEntry
from stackproof.classfile.info import ACC_MODULE
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import display
from stackproof.types.hierarchy import Hierarchy

if TYPE_CHECKING:
    from collections.abc import Iterable

    from stackproof.classfile.info import ClassInfo
    from stackproof.platform.library import Library


class Unit:
    """A class, and the entry that it came from or will be written to."""

    def __init__(self, entry: ClassEntry, cf: ClassFile) -> None:
        self.entry = entry
        self.cf = cf

    @property
    def name(self) -> str:
        return self.cf.name

    @property
    def data(self) -> bytes:
        """The class as of the last `Program.commit`."""
        return self.cf.data

    @property
    def is_module(self) -> bool:
        return self.cf.flags & ACC_MODULE != 0 and self.name == "module-info"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.entry, self.data, self.cf.origins())


def _unpickled(entry: ClassEntry, data: bytes, origins: dict[int, list[int]]) -> Unit:
    cf = ClassFile(data)
    cf.set_origins(origins)
    return Unit(entry, cf)


class Program:
    """`units` are the classes, in the order of the input and then of `add`.

    A multi-release jar may have several units of one name. `release` then chooses the view that a
    JVM of that release has. Every other input has only the view 0.
    """

    def __init__(self, units: Iterable[Unit], library: Library) -> None:
        self.units = list(units)
        self.library = library
        self._views: dict[int, dict[str, Unit]] = {}
        self._hierarchies: dict[int, Hierarchy] = {}

    @property
    def classes(self) -> list[ClassFile]:
        """A new list, so a pass may add and remove classes while it goes through it."""
        return [unit.cf for unit in self.units]

    def view(self, release: int = 0) -> dict[str, Unit]:
        """The classes that a VM sees together, by name."""
        if release not in self._views:
            visible = [unit for unit in self.units if unit.entry.release <= release]
            visible.sort(key=lambda unit: unit.entry.release)
            self._views[release] = {unit.name: unit for unit in visible}
        return self._views[release]

    def views(self) -> dict[int, list[Unit]]:
        releases = sorted({0} | {unit.entry.release for unit in self.units})
        return {release: list(self.view(release).values()) for release in releases}

    def get(self, name: str, release: int = 0) -> ClassFile | None:
        """The program's own class of this name."""
        unit = self.view(release).get(name)
        return None if unit is None else unit.cf

    def find(self, name: str, release: int = 0) -> ClassInfo | None:
        """The outline of a class as it is now: the program's own, or else the library's."""
        own = self.get(name, release)
        return self.library.find(name) if own is None else own.info()

    def hierarchy(self, release: int = 0) -> Hierarchy:
        """Answers about supertypes and members. It remembers them until `changed` is called."""
        if release not in self._hierarchies:
            self._hierarchies[release] = Hierarchy(
                lambda name: self.find(name, release), self.library.is_optional
            )
        return self._hierarchies[release]

    def changed(self) -> None:
        """Forget what was known, after a change to a class's name, supertypes or members."""
        self._views = {}
        self._hierarchies = {}

    def add(self, cf: ClassFile, source: ClassFile | None = None) -> None:
        """Add a class under a new name. Findings about it name the file of `source`, if given."""
        view = self.view()
        if cf.name in view:
            raise ValueError(f"the program already has a class {display(cf.name)}")
        name = f"{display(cf.name)}.class"
        origin = None if source is None else view.get(source.name)
        unit = Unit(ClassEntry(name, name if origin is None else origin.entry.file, b""), cf)
        self.units.append(unit)
        self._views = {0: view}
        self._hierarchies = {}
        view[cf.name] = unit

    def replace(self, old: ClassFile, new: ClassFile) -> None:
        """Put another class of the same name in the place of one."""
        unit = self.view().get(old.name)
        if unit is None or unit.cf is not old:
            unit = next(each for each in self.units if each.cf is old)
        unit.cf = new
        self._hierarchies = {}

    def remove(self, cf: ClassFile) -> None:
        self.units = [unit for unit in self.units if unit.cf is not cf]
        self.changed()

    def commit(self, unit: Unit) -> None:
        """Write out a class's changes, so that its `data` has them. This may raise Rejected."""
        data = unit.cf.to_bytes()
        if data != unit.cf.data:
            unit.cf = unit.cf.copy(data)
            self._hierarchies = {}
