"""How certificates name types, and what a name costs in the constant pool."""

from __future__ import annotations

from stackproof.classfile.binary import u2
from stackproof.classfile.pool import NAME_AND_TYPE, PoolAppender
from stackproof.types.lattice import Type

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

ONE_BYTE_NUMBERS: Final = 224


class Constants:
    """One class's pool, as its certificate sees it."""

    def __init__(self, appender: PoolAppender) -> None:
        self.appender = appender
        self._results: dict[str, int] | None = None

    def class_(self, type_: Type) -> int:
        """The Class constant of a type, which is appended if there is none."""
        return self.appender.class_(type_.name)

    def shortest(self, type_: Type) -> int:
        """The same, or a NameAndType whose field or result has the type, if that is cheaper."""
        index = self.appender.classes().get(type_.name, 0)
        if not 0 < index < ONE_BYTE_NUMBERS:
            other = self._by_result().get(type_.name, 0)
            if other and (index == 0 or other < ONE_BYTE_NUMBERS):
                return other
        return index or self.class_(type_)

    def _by_result(self) -> dict[str, int]:
        if self._results is None:
            pool = self.appender.pool
            self._results = {}
            for index in pool.indices(NAME_AND_TYPE):
                descriptor = pool.utf8(u2(pool.data, pool.offsets[index] + 3))
                result = descriptor[descriptor.rfind(")") + 1 :]
                if len(result) > 1:
                    self._results.setdefault(result[1:-1] if result[0] == "L" else result, index)
        return self._results
