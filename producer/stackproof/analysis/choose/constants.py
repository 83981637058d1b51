"""How certificates name types, and which names cost nothing in the constant pool."""

from __future__ import annotations

from stackproof.classfile.binary import u2
from stackproof.classfile.pool import CLASS, NAME_AND_TYPE, UTF8, PoolAppender
from stackproof.types.lattice import Type

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

ONE_BYTE_NUMBERS: Final = 224


class Constants:
    """One class's pool, as its certificate sees it.

    `name_index` is the constant of the attribute's name, which must be added before any type is.
    With `descriptors`, a NameAndType can stand for the type of its field or result.
    """

    def __init__(self, appender: PoolAppender, name_index: int, descriptors: bool) -> None:
        self._appender = appender
        self._descriptors = descriptors
        self._results: dict[str, int] | None = None
        self._indices: dict[Type, int] = {}
        # What an earlier run appended lies beyond this, so a second run makes the same choices.
        last = appender.pool.count - 1
        while last > name_index and appender.pool.tag(last) in (UTF8, CLASS):
            last -= 1
        self._last_original = max(last, name_index)

    def has(self, type_: Type) -> bool:
        """Whether the class could name the type before it had a certificate."""
        if 0 < self._appender.classes().get(type_.name, 0) <= self._last_original:
            return True
        return self._descriptors and type_.name in self._by_result()

    def index(self, type_: Type) -> int:
        """The cheapest constant for a type. A Class is appended if there is none."""
        index = self._indices.get(type_, 0)
        if index == 0:
            index = self._appender.classes().get(type_.name, 0)
            if self._descriptors and not 0 < index < ONE_BYTE_NUMBERS:
                other = self._by_result().get(type_.name, 0)
                if index == 0 or 0 < other < ONE_BYTE_NUMBERS:
                    index = other
            index = self._indices[type_] = index or self._appender.class_(type_.name)
        return index

    def _by_result(self) -> dict[str, int]:
        if self._results is None:
            pool = self._appender.pool
            self._results = {}
            for index in pool.indices(NAME_AND_TYPE):
                descriptor = pool.utf8(u2(pool.data, pool.offsets[index] + 3))
                result = descriptor[descriptor.rfind(")") + 1 :]
                if len(result) > 1:
                    name = result if result.startswith("[") else result[1:-1]
                    self._results.setdefault(name, index)
        return self._results
