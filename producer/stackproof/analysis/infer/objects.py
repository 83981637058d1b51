"""The typing rules of instructions on objects and arrays (JVMS 4.10.1.9)."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.infer.scope import PERHAPS_PROTECTED, PROTECTED, Reference, Scope
from stackproof.analysis.infer.state import State, mismatch
from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import Instruction
from stackproof.classfile.names import MAX_DIMENSIONS
from stackproof.errors import Rejected
from stackproof.report import Text
from stackproof.types.lattice import (
    ANY_ARRAY,
    BYTE_ARRAY,
    INT,
    NULL,
    PRIMITIVES,
    UNINITIALISED,
    UNINITIALISED_THIS,
    Type,
    Value,
)

_ARRAY_NAMES: Final = ["[" + element for element in ops.ARRAY_ELEMENTS]
_ELEMENTS: Final = [PRIMITIVES.get(element, []) for element in ops.ARRAY_ELEMENTS]
_OBJECT_ARRAY: Final = "[Ljava/lang/Object;"


class ObjectRules:
    """Applies those instructions to a state."""

    def __init__(self, scope: Scope, state: State) -> None:
        self.scope = scope
        self.hierarchy = scope.hierarchy
        self.state = state
        self.made: dict[int, Type] = {}  # by the offset of each `new`
        self.super_calls: set[int] = set()

    def field(self, op: int, index: int) -> None:
        state = self.state
        field = self.scope.reference(index, False)
        is_put = op == ops.PUTFIELD or op == ops.PUTSTATIC
        if is_put:
            state.pop_all(field.signature.result)
        if op >= ops.GETFIELD:
            receiver = state.pop_any(field.owner)
            if not (is_put and receiver.type is UNINITIALISED_THIS and self.scope.declares(field)):
                self._receive(receiver, field)
        if not is_put:
            state.push_all(field.signature.values)

    def invoke(self, op: int, index: int) -> None:
        state = self.state
        if op == ops.INVOKEDYNAMIC:
            signature = self.scope.call_site(index)
            state.pop_all(signature.parameters)
            state.push_all(signature.values)
            return
        method = self.scope.reference(index, True)
        state.pop_all(method.signature.parameters)
        if method.is_constructor:
            if op != ops.INVOKESPECIAL:
                raise Rejected("init-target", "only invokespecial may call a constructor")
            self._construct(method)
        elif op == ops.INVOKEVIRTUAL:
            self._receive(state.pop_any(method.owner), method)
        elif op == ops.INVOKEINTERFACE:
            state.pop(method.owner)
        elif op == ops.INVOKESPECIAL:
            if not self.hierarchy.admits(self.scope.this, method.owner):
                raise mismatch("special-target", "this class or a supertype", method.owner)
            state.pop(self.scope.this)
        state.push_all(method.signature.values)

    def _receive(self, receiver: Value, member: Reference) -> None:
        self.state.use(receiver, member.owner, "operand-type")
        access = self.scope.access(member)
        if access not in (PROTECTED, PERHAPS_PROTECTED):
            return
        demand = self.scope.this
        clones = member.name == "clone" and member.owner is self.hierarchy.object
        if clones and receiver.type is not NULL and self.hierarchy.proves(receiver.type, ANY_ARRAY):
            demand = ANY_ARRAY
        if self.hierarchy.proves(receiver.type, demand):
            self.state.use(receiver, demand, "protected-access")
        elif access == PROTECTED:
            if self.hierarchy.assumptions(receiver.type, demand) is None:
                where = " as the receiver of a protected member"
                raise mismatch("protected-access", demand, receiver.type, where)
            self.state.use(receiver, demand, "protected-access")

    def _construct(self, constructor: Reference) -> None:
        state = self.state
        scope = self.scope
        owner = constructor.owner
        made = state.pop_any("an uninitialised object").type
        if made is UNINITIALISED_THIS:
            if owner is not scope.this and owner.name != scope.cf.superclass:
                raise mismatch(
                    "init-target", "a constructor of this class or its superclass", owner
                )
            state.initialise(made, scope.this)
            state.before_super = False
            self.super_calls.add(state.pc)
        elif made.kind == UNINITIALISED and made.name == owner.name:
            if scope.access(constructor) == PROTECTED:
                where = " as the object of a protected constructor"
                raise mismatch("protected-access", scope.this, owner, where)
            state.initialise(made, owner)
        else:
            raise state.wrong_operand("init-target", Text("uninitialised {}", owner.text()), made)

    def made_by(self, new: Instruction) -> Type:
        """The type of the object that a `new` makes."""
        made = self.made.get(new.pc)
        if made is None:
            class_ = self.scope.class_at(new.index)
            if class_.is_array:
                raise mismatch("new-array", "a class", class_)
            made = self.made[new.pc] = Type(UNINITIALISED, class_.name, pc=new.pc)
        return made

    def new_array(self, op: int, operand: int, dimensions: int) -> None:
        if op == ops.NEWARRAY:
            code = operand - ops.FIRST_NEWARRAY_CODE
            if not 0 <= code < len(ops.NEWARRAY_ELEMENTS):
                raise Rejected("bad-operand", f"{operand} is not the code of a primitive type")
            array = self.hierarchy.named("[" + ops.NEWARRAY_ELEMENTS[code])
        else:
            array = self.scope.class_at(operand)
            if op == ops.ANEWARRAY:
                if array.name.startswith("[" * MAX_DIMENSIONS):
                    raise Rejected("array-dimensions", "an array has at most 255 dimensions")
                array = self.hierarchy.array_of(array)
            elif dimensions == 0 or not array.name.startswith("[" * dimensions):
                message = Text("cannot fill {} dimensions of {}", dimensions, array.text())
                raise Rejected("array-dimensions", message)
        for _ in range(dimensions):
            self.state.pop(INT)
        self.state.push(array.fresh())

    def _pop_array(self, kind: int) -> Value:
        self.state.pop(INT)
        if kind == ops.AALOAD - ops.IALOAD:
            return self.state.pop(self.hierarchy.named(_OBJECT_ARRAY))
        if kind == ops.BALOAD - ops.IALOAD:
            return self.state.pop(BYTE_ARRAY)
        return self.state.pop(self.hierarchy.named(_ARRAY_NAMES[kind]))

    def load_element(self, op: int) -> None:
        array = self._pop_array(op - ops.IALOAD)
        if op != ops.AALOAD:
            for slot in _ELEMENTS[op - ops.IALOAD]:
                self.state.push(slot.fresh())
            return
        element = self.hierarchy.element(array.type)
        if array.origin < 0:
            self.state.push(element.fresh())
        else:
            self.state.push(Value(element, array.origin, array.depth + 1))

    def store_element(self, op: int) -> None:
        state = self.state
        if op != ops.AASTORE:
            state.pop_all(_ELEMENTS[op - ops.IASTORE])
        else:
            value = state.pop(self.hierarchy.object)
            if self.scope.for_phones and state.top - 2 >= state.base:
                self._fit_row(value, state.slots[state.top - 2].type)
        self._pop_array(op - ops.IASTORE)

    def _fit_row(self, value: Value, array: Type) -> None:
        """KVM checks statically what goes into an array of arrays, whichever type that keeps."""
        element = self.hierarchy.element(array)
        if element.parts and value.type.parts:
            return  # No one choice fits every row. If the two differ, `phone-array-store` warns.
        for row in element.parts or (element,):
            if row.is_array and self.hierarchy.proves(value.type, row):
                self.state.use(value, row, "operand-type")
