"""What every origin of library classes offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import display
from stackproof.errors import Rejected

if TYPE_CHECKING:
    from stackproof.classfile.info import ClassInfo


class Source(ABC):
    """A set of classes, named `label` in messages."""

    label: str

    @abstractmethod
    def find(self, name: str) -> ClassInfo | None:
        """The class of this name. Raises Rejected if it is there but damaged."""

    @abstractmethod
    def names(self) -> list[str]:
        """Every class, in no set order."""


class ClassFiles(Source):
    """A source that holds class files."""

    @abstractmethod
    def read(self, name: str) -> bytes | None:
        """The file in which a class loader would look for this class."""

    def find(self, name: str) -> ClassInfo | None:
        data = self.read(name)
        if data is None:
            return None
        cf = ClassFile(data)
        if cf.name != name:
            raise Rejected("classpath", f"its file holds the class {display(cf.name)}")
        info = cf.info()
        _ = info.members  # Damage must show now, and not in the middle of another class's analysis.
        return info
