"""Giving each value a register whose one type, as a device infers it, serves all of its uses.

At first each web is one register. Where a device's join would then lose a type that some use
needs, the web is split into a register for each type that the map gives its loads. If the join
still loses that type, the register is *declared*: the method starts by storing in it a null that
is cast to the type, after which no store changes it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Final

from stackproof.analysis.budget import Budget
from stackproof.analysis.infer.flow import ASSUMED, PROVED, Use
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import Instruction
from stackproof.passes.casts import descriptor_for
from stackproof.passes.oncard.join import device_join
from stackproof.passes.oncard.trace import Trace
from stackproof.passes.oncard.webs import ENTRY, Definition, Web, sources
from stackproof.types.lattice import NULL, UNINITIALISED_THIS, Type, Value

REFERENCE: Final = "L"
_KINDS: Final = "IJFDL"


def kind_of(instruction: Instruction) -> str:
    """What a load, a store or `iinc` takes its local for, as the letter of a descriptor."""
    if instruction.op == ops.IINC:
        return "I"
    return _KINDS[instruction.op - (ops.ILOAD if ops.is_load(instruction.op) else ops.ISTORE)]


@dataclass(eq=False)
class Register:
    """A local to be, for some or all of a web. `local` is set once it has been coloured."""

    web: Web
    kind: str
    loads: list[Instruction]
    stores: list[Instruction]
    #: The type of the argument that it is, or that is copied into it on entry.
    argument: Type | None = None
    is_copy: bool = False
    #: If the web is split, the type that the map gives these loads.
    wanted: Type | None = None
    is_declared: bool = False
    #: The stores whose value is first cast to the wanted type.
    casts: set[Instruction] = field(default_factory=set)
    #: The types that a device gives a reference's register, one after another.
    history: list[Type] = field(default_factory=list)
    local: int = -1


class Typing:
    """Follows a device's inference over the registers that hold references."""

    def __init__(self, scope: Scope, trace: Trace, can_cast: bool, budget: Budget) -> None:
        self.scope = scope
        self.hierarchy = scope.hierarchy
        self.trace = trace
        self.can_cast = can_cast
        self.budget = budget
        self._readers: dict[int, Register] = {}  # by the offset of each load

    def whole(self, web: Web) -> Register:
        """The one register for all of a web."""
        loads = [load for each in web.definitions for load in each.loads]
        register = self._register(web, loads, web.definitions)
        if register.argument is None:
            register.kind = kind_of(register.stores[0])
        else:
            register.kind = descriptor_for(register.argument)
        return register

    def _register(self, web: Web, loads: list[Instruction], feeding: list[Definition]) -> Register:
        stores = [each.store for each in feeding if each.store is not None]
        register = Register(web, REFERENCE, loads, stores)
        if any(each.is_argument for each in feeding):
            argument = self.trace.arguments[web.local]
            register.argument = self.scope.this if argument is UNINITIALISED_THIS else argument
        return register

    def infer(self, registers: list[Register], *, as_coloured: bool = False) -> list[Use]:
        """Work out each register's `history`, and give the uses that a device would fail.

        With `as_coloured`, the registers of one local have one history.
        """
        references = [each for each in registers if each.kind == REFERENCE]
        self._readers = {load.pc: each for each in references for load in each.loads}
        histories: dict[object, list[Type]] = {}
        for each in references:
            each.history = histories.setdefault(each.local if as_coloured else each, [NULL])
            if each.argument is not None and not each.is_copy:
                each.history.append(each.argument)
        for each in references:
            if each.is_declared and each.wanted is not None and each.history[-1] is NULL:
                each.history.append(each.wanted)
        stores = [(ENTRY, each, each.argument.fresh()) for each in references if each.argument]
        stores += [(s.pc, each, self._stored(each, s)) for each in references for s in each.stores]
        stores.sort(key=lambda store: store[0])
        is_settled = False
        while not is_settled:
            is_settled = True
            self.budget.spend(len(stores))
            for _, register, value in stores:
                held, new = register.history[-1], self._history_of(value)[-1]
                joined = device_join(self.hierarchy, held, new) if new.is_object else held
                if joined is not held:
                    register.history.append(joined)
                    is_settled = False
        return [use for use in self.trace.uses if not self._serves(use)]

    def _stored(self, register: Register, store: Instruction) -> Value:
        if store in register.casts and register.wanted is not None:
            return register.wanted.fresh()
        return self.trace.stored[store.pc]

    def _history_of(self, value: Value) -> list[Type]:
        """The types that a device has so far given a value."""
        if value.origin < 0:
            return [value.type]
        types = self._readers[value.origin].history
        for _ in range(value.depth):
            types = [self.hierarchy.element(each) for each in types]
        return types

    def _serves(self, use: Use) -> bool:
        """Whether a device makes as much of a use as the map does, or as can be had.

        It stops at the first fault, so the types on the way must pass too. An array does not pass
        for an interface, although the Object that it may later become does.
        """
        hierarchy, types = self.hierarchy, self._history_of(use.value)
        if hierarchy.proves(types[-1], use.demand):
            return True
        if not all(hierarchy.admits(each, use.demand) for each in types):
            return False
        if use.status == PROVED:
            return hierarchy.is_interface(use.demand) and not self._can_name(use.demand)
        return use.status != ASSUMED or hierarchy.assumptions(types[-1], use.demand) is not None

    def _can_name(self, type_: Type) -> bool:
        is_absent = self.hierarchy.info(type_) is None and bool(type_.absent)
        is_accessible = is_absent or self.hierarchy.is_accessible(type_, self.scope.cf.name)
        return self.can_cast and is_accessible

    def choose(self, webs: list[Web]) -> list[Register]:
        """The registers, with as many splits and declarations as the uses need."""
        registers = [self.whole(web) for web in webs]
        while True:
            at_fault = self._upstream(self.infer(registers))
            unsplit = {each for each in at_fault if each.wanted is None}
            if unsplit:
                parts = [self._split(each) if each in unsplit else [each] for each in registers]
                registers = [each for part in parts for each in part]
            elif not [each for each in at_fault if self._mend(each)]:
                return registers

    def _upstream(self, uses: list[Use]) -> list[Register]:
        """The registers that the values of these uses have passed through."""
        found = list(dict.fromkeys([self._readers[use.value.origin] for use in uses]))
        seen = set(found)
        for register in found:
            for store in register.stores:
                source = self._readers.get(self.trace.stored[store.pc].origin)
                if source is not None and source not in seen:
                    seen.add(source)
                    found.append(source)
        return [each for each in found if each.stores]

    def _split(self, register: Register) -> list[Register]:
        web = register.web
        groups: dict[Type, list[Definition]] = {}
        for definition in web.definitions:
            if definition.loads:
                wanted = self.trace.after[definition.loads[0].pc][-1]
                groups.setdefault(wanted, []).append(definition)
        parts = []
        for wanted, read in groups.items():
            self.budget.spend(len(web.definitions))
            parts.append(
                self._register(web, [x for each in read for x in each.loads], sources(read))
            )
            parts[-1].wanted, parts[-1].is_copy = wanted, parts[-1].argument is not None
        if register.argument is not None:
            parts.append(Register(web, REFERENCE, [], [], register.argument))
        return parts

    def _mend(self, register: Register) -> bool:
        """Make a split register keep its wanted type, and say whether there was anything to do."""
        wanted, hierarchy = register.wanted, self.hierarchy
        if wanted is None or register.is_declared or not self._can_name(wanted):
            return False
        has_lower_array = any(each.is_array and each is not wanted for each in register.history)
        if hierarchy.proves(register.history[-1], wanted) and not has_lower_array:
            return False
        # A device takes no assumption about an absent class for a proof, but it does take a cast.
        values = {store: self.trace.stored[store.pc].type for store in register.stores}
        register.casts = {s for s, type_ in values.items() if not hierarchy.proves(type_, wanted)}
        register.is_declared = True
        return True
