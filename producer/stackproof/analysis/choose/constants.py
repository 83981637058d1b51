"""How certificates name types, and which names cost nothing in the constant pool."""

from __future__ import annotations

from stackproof.classfile.constants import CLASS, NAME_AND_TYPE, UTF8
from stackproof.classfile.maps import ONE_BYTE_NUMBERS
from stackproof.classfile.pool import Pool
from stackproof.types.lattice import Type


class Constants:
    """One class's pool, as its certificate sees it.

    `name_index` is the constant of the attribute's name, which must be added before any type is.
    With `descriptors`, a NameAndType can stand for the type of its field or result.
    """

    def __init__(self, pool: Pool, name_index: int, descriptors: bool) -> None:
        self._pool = pool
        self.name_index = name_index
        self._descriptors = descriptors
        self._results: dict[str, int] | None = None
        self._indices: dict[str, int] = {}
        # What an earlier run appended lies beyond this, so a second run makes the same choices.
        last = pool.read_count - 1
        while last > name_index and pool.tag(last) in (UTF8, CLASS):
            last -= 1
        self._last_original = max(last, name_index)

    def has(self, type_: Type) -> bool:
        """Whether the class could name the type before it had a certificate."""
        if 0 < self._pool.classes().get(type_.name, 0) <= self._last_original:
            return True
        return self._descriptors and type_.name in self._by_result()

    def index(self, name: str) -> int:
        """The cheapest constant for a type. A Class is appended if there is none."""
        index = self._indices.get(name, 0)
        if index == 0:
            index = self._pool.classes().get(name, 0)
            if self._descriptors and not 0 < index < ONE_BYTE_NUMBERS:
                other = self._by_result().get(name, 0)
                if index == 0 or 0 < other < ONE_BYTE_NUMBERS:
                    index = other
            index = self._indices[name] = index or self._pool.add_class(name)
        return index

    def _by_result(self) -> dict[str, int]:
        if self._results is None:
            self._results = {}
            for index in self._pool.indices(NAME_AND_TYPE):
                descriptor = self._pool.name_and_type(index)[1]
                result = descriptor[descriptor.rfind(")") + 1 :]
                if len(result) > 1:
                    name = result if result.startswith("[") else result[1:-1]
                    self._results.setdefault(name, index)
        return self._results
