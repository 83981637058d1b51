"""The abstract values of one method, and the sets of them that its instructions can use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from stackproof.classfile.names import display
from stackproof.model.system import Demand, Table
from stackproof.report import Assumption
from stackproof.types.hierarchy import Hierarchy


class Sort(Enum):
    UNUSABLE = "top"
    INT = "int"
    FLOAT = "float"
    LONG = "long"
    LONG_HALF = "half of a long"
    DOUBLE = "double"
    DOUBLE_HALF = "half of a double"
    NULL = "null"
    OBJECT = "object"
    NEW = "uninitialised"
    THIS = "uninitializedThis"
    ADDRESS = "return address"


@dataclass(frozen=True, slots=True)
class AbstractValue:
    """`name` is a class or array, as a Class constant has it. `pc` is a `new` or a return point."""

    sort: Sort
    name: str = ""
    pc: int = -1

    @property
    def component(self) -> str:
        """The descriptor of an array's components; empty for anything else."""
        return self.name[1:] if self.sort is Sort.OBJECT and self.name.startswith("[") else ""


#: None if a value is refused, True if it is proved, and else what it passes on; see `Demand`.
Grade = tuple[Assumption, ...] | bool | None
Grader = Callable[[AbstractValue], Grade]

_PRIMITIVES = {
    "V": [],
    "F": [Sort.FLOAT],
    "J": [Sort.LONG, Sort.LONG_HALF],
    "D": [Sort.DOUBLE, Sort.DOUBLE_HALF],
} | {code: [Sort.INT] for code in "BCISZ"}


def _class_name(descriptor: str) -> str:
    return descriptor[1:-1] if descriptor.startswith("L") else descriptor


class Universe:
    """Numbers values as the rules meet them. Demands stay empty until `close`."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy
        self.numbers = {AbstractValue(Sort.UNUSABLE): 0}
        self.components = Table("component")
        self._initialised: dict[str, Table] = {}
        self._demands: dict[object, tuple[Demand, Grader]] = {}
        null = self.number(AbstractValue(Sort.NULL))
        self.components.rows[null] = null

    def number(self, value: AbstractValue) -> int:
        """Number a value, and those that instructions can make of it."""
        if value not in self.numbers:
            number = self.numbers[value] = len(self.numbers)
            if value.sort is Sort.NEW:
                initialised = self.number(AbstractValue(Sort.OBJECT, value.name))
                self.initialised(value.name).rows[number] = initialised
            elif len(value.component) > 1:
                component = AbstractValue(Sort.OBJECT, _class_name(value.component))
                self.components.rows[number] = self.number(component)
        return self.numbers[value]

    def initialised(self, name: str) -> Table:
        """What a constructor of this class makes of its object."""
        return self._initialised.setdefault(name, Table("initialised"))

    def slots(self, descriptor: str) -> list[AbstractValue]:
        """The values of a well-formed field descriptor, or of "V", from the lower slot up."""
        if descriptor in _PRIMITIVES:
            return [AbstractValue(sort) for sort in _PRIMITIVES[descriptor]]
        self.hierarchy.named(_class_name(descriptor))  # refuses a malformed array
        return [AbstractValue(Sort.OBJECT, _class_name(descriptor))]

    def describe(self, value: AbstractValue) -> str:
        if value.sort is Sort.OBJECT:
            return str(self.hierarchy.named(value.name))
        if value.sort is Sort.NEW:
            return f"uninitialised {display(value.name)} (from offset {value.pc})"
        word: str = value.sort.value
        return f"{word} {value.pc}" if value.sort is Sort.ADDRESS else word

    def demand(self, expected: str, grade: Grader, key: object = None) -> Demand:
        """The demand that `expected` and `key` identify; `grade` defines it on first use."""
        return self._demands.setdefault((expected, key), (Demand(expected), grade))[0]

    def where(
        self, expected: str, test: Callable[[AbstractValue], bool], key: object = None
    ) -> Demand:
        return self.demand(expected, lambda value: test(value) or None, key)

    def one_of(self, expected: str, *sorts: Sort) -> Demand:
        return self.where(expected, lambda value: value.sort in sorts, sorts)

    def assignable(self, slot: AbstractValue) -> Demand:
        """What may stand for one slot of a descriptor."""
        if slot.sort is not Sort.OBJECT:
            return self.one_of(slot.sort.value, slot.sort)
        return self.demand(self.describe(slot), lambda value: self.grade(value, slot.name), slot)

    def grade(self, value: AbstractValue, name: str) -> Grade:
        """Whether a value is an object of the named type."""
        if value.sort is not Sort.OBJECT:
            return value.sort is Sort.NULL or None
        hierarchy = self.hierarchy
        found, wanted = hierarchy.named(value.name), hierarchy.named(name)
        if hierarchy.proves(found, wanted):
            return True
        if not hierarchy.admits(found, wanted):
            return None
        while found.element is not None and wanted.element is not None:
            found, wanted = found.element, wanted.element
        is_open = bool(found.absent) or hierarchy.info(wanted) is None
        return (Assumption(str(found), str(wanted)),) if is_open else ()

    @property
    def size(self) -> int:
        """How many questions `close` will ask."""
        return len(self._demands) * len(self.numbers)

    def close(self) -> list[str]:
        """Fill in the demands, now that every value is known, and describe the values."""
        for demand, grade_of in self._demands.values():
            for value, number in self.numbers.items():
                grade = grade_of(value)
                if grade is not None:
                    demand.allowed.add(number)
                if isinstance(grade, tuple):
                    demand.doubtful[number] = grade
        return [self.describe(value) for value in self.numbers]
