"""Colouring registers with locals (Leroy's register reallocation), and using them in the code."""

from __future__ import annotations

from dataclasses import dataclass, field

from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import Body
from stackproof.classfile.instructions import Instruction, Label
from stackproof.classfile.model import Method
from stackproof.classfile.names import slot_count
from stackproof.passes.oncard.registers import REFERENCE, Register


@dataclass
class _Colour:
    """The registers that will share a local, which is free after the place `last` in the code."""

    registers: list[Register] = field(default_factory=list)
    last: int = -2
    local: int = -1

    def accesses(self) -> int:
        return sum([len(each.loads) + len(each.stores) for each in self.registers])


def colour(registers: list[Register], method: Method, *, share_references: bool) -> int:
    """Set each register's local, and give the number of locals.

    Two registers may share a local if they have one type and their webs lie apart in the code.
    """
    by_type: dict[object, list[_Colour]] = {}
    for register in sorted(registers, key=lambda each: (each.web.first, each.is_copy)):
        is_argument = register.argument is not None and not register.is_copy
        is_this = is_argument and register.web.local == 0 and not method.is_static
        key: object = register.kind
        if register.kind == REFERENCE:
            key = register.history[-1] if share_references and not is_this else register
        alike = by_type.setdefault(key, [])
        free = [each for each in alike if each.last < register.web.first]
        # Keeping to the local that the compiler chose keeps its table of variables true.
        free.sort(key=lambda each: each.registers[-1].web.local != register.web.local)
        if not free:
            free.append(_Colour(local=register.web.local if is_argument else -1))
            alike.append(free[0])
        free[0].registers.append(register)
        free[0].last = register.web.last
    count = method.argument_slots
    colours = [each for alike in by_type.values() for each in alike]
    # The first four locals have shorter instructions.
    for each in sorted(colours, key=lambda each: -each.accesses()):
        if each.local < 0:
            each.local = count
            count += slot_count([each.registers[0].kind])
        for register in each.registers:
            register.local = each.local
    return count


def use_colours(body: Body, registers: list[Register], first_free: int) -> None:
    """Rewrite each load and store for its register. Below `first_free` lie the arguments."""
    users: dict[Instruction, list[Register]] = {}
    for register in registers:
        for instruction in register.loads + register.stores:
            users.setdefault(instruction, []).append(register)
    _move_variables(body, users)
    body.rewrite(lambda old: _accesses(old, users[old]) if old in users else None)
    body.instructions[:0] = _prologue(registers, first_free)


def _accesses(old: Instruction, registers: list[Register]) -> list[Instruction]:
    """A store whose web is split goes to each register that needs the value."""
    code = []
    for register in registers:
        if register is not registers[-1]:
            code.append(emit.plain("dup"))
        if old in register.casts and register.wanted is not None:
            code.append(emit.typed(ops.CHECKCAST, register.wanted.name))
        code.append(Instruction(old.op, register.local, old.value))
    return code


def _prologue(registers: list[Register], first_free: int) -> list[Instruction]:
    """The declarations, and then the copies of arguments. An argument's local needs neither."""
    declared = {each.local: each.wanted for each in registers if each.is_declared}
    code = []
    for local, type_ in declared.items():
        if type_ is not None and local >= first_free:
            cast = emit.typed(ops.CHECKCAST, type_.name)
            code += [emit.plain("aconst_null"), cast, emit.store(REFERENCE, local)]
    for each in registers:
        if each.is_copy:
            code += [emit.load(REFERENCE, each.web.local), emit.store(REFERENCE, each.local)]
    return code


def _move_variables(body: Body, users: dict[Instruction, list[Register]]) -> None:
    """Give each row of the debug tables the local that its variable starts in.

    The row ends early if the variable goes on in another local.
    """
    places = {each: place for place, each in enumerate(body.instructions)}
    by_local: dict[int, list[Instruction]] = {}
    for each in sorted(users, key=places.__getitem__) if body.variables else []:
        by_local.setdefault(each.index, []).append(each)
    ends: dict[Instruction, Label] = {}
    kept = []
    for row in body.variables:
        # A variable's range begins just after the store that sets it.
        start, end = places[row.start] - 1, places[row.end]
        inside = [each for each in by_local.get(row.local, []) if start <= places[each] < end]
        inside = [each for each in inside if places[each] > start or ops.is_store(each.op)]
        locals_ = [users[each][0].local for each in inside]
        if start < 0 or locals_:
            row.local = row.local if start < 0 else locals_[0]
            for each, local in zip(inside, locals_, strict=True):
                if local != row.local:
                    row.end = ends.setdefault(each, Label())
                    break
            kept.append(row)
    body.variables = kept
    body.rewrite(lambda old: [ends[old], old] if old in ends else None)
