"""Writes a generated method as the class Case, and the fixed classes around it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from assurance.generated import typestate as types
from assurance.generated.emitter import Sketch
from assurance.generated.repertoire import Member, Step
from assurance.generated.typestate import BASE, CASE, FACE, NARROW, SIBLING, SUB, Type
from assurance.mutants.clearing import MARK
from stackproof.classfile import constants, emit, info, maps
from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import assemble
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.body import Body, TryCatch
from stackproof.classfile.instructions import Instruction, Label
from stackproof.classfile.model import ClassFile, new_class

# From version 51, HotSpot cannot fall back on inference.
VERSIONS = {"table": 51, "stackmap": 48, "sparse": 48, "compact": 48, "oncard": 48}

MAP_NAMES = {"table": maps.STACK_MAP_TABLE, "stackmap": maps.STACK_MAP, "sparse": maps.SPARSE_MAP}
_PLAIN_ITEMS: Sequence[Type] = (types.TOP, *"IFDJ", types.NULL, types.THIS)


def class_name(descriptor: str) -> str:
    return descriptor[1:-1] if descriptor[0] == "L" else descriptor


def _declared(type_: str, is_interface: bool = False) -> ClassFile:
    superclass, *interfaces = map(class_name, types.SUPERTYPES[type_])
    flags = info.ACC_INTERFACE | info.ACC_ABSTRACT if is_interface else info.ACC_SUPER
    return new_class(class_name(type_), superclass, interfaces, info.ACC_PUBLIC | flags)


@cache
def neighbours() -> tuple[bytes, ...]:
    """The other classes of the suite. Verification asks only about their protected members."""
    base = _declared(BASE)
    base.add_field(info.ACC_PROTECTED, "guarded", "I")
    base.add_method(info.ACC_PROTECTED | info.ACC_NATIVE, "guard", "()V")
    for flags, descriptor in ((info.ACC_PUBLIC, "()V"), (info.ACC_PROTECTED, "(I)V")):
        throwing = [emit.plain("aconst_null"), emit.plain("athrow")]
        base.add_method(flags, "<init>", descriptor, throwing)
    sub = _declared(SUB)
    for number, each in enumerate(types.SUPERTYPES):  # So that the platform table has them all.
        sub.add_field(info.ACC_PUBLIC, f"f{number}", each)
    others = [sub, _declared(SIBLING), _declared(FACE, True), _declared(NARROW, True)]
    return tuple(each.to_bytes() for each in (base, *others))


class CaseWriter:
    """Assembles a method once, and gives its class with each kind of certificate."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self.labels = {each: Label() for each in sketch.body if isinstance(each, int)}
        self.case = _declared(CASE)
        self.case.add_field(info.ACC_PUBLIC, "own", "I")
        self.case.add_field(info.ACC_PUBLIC, "face", FACE)
        flags = info.ACC_PUBLIC | info.ACC_STATIC * sketch.is_static
        self.method = self.case.add_method(flags, sketch.name, sketch.descriptor)
        body = Body(map(self._instruction, sketch.body), sketch.max_stack, sketch.max_locals)
        for each in sketch.handlers:
            start, end, target = (self.labels[n] for n in (each.start, each.end, each.target))
            body.handlers.append(
                TryCatch(start, end, target, each.caught and class_name(each.caught))
            )
        self.code = assemble(body, self.case.pool)

    def to_bytes(self, format_: str) -> bytes:
        self.case.major = VERSIONS[format_]
        self.case.attributes, self.code.attributes = [], []
        if format_ in MAP_NAMES:
            self.code.attributes.append(self._map(MAP_NAMES[format_]))
        else:
            body = self._compact() if format_ == "compact" else MARK
            self.case.attributes.append(Attribute(self.sketch.descriptor, body))
        self.method.set_code(self.code)
        return self.case.to_bytes()

    def _instruction(self, step: Step | int) -> Instruction:
        if isinstance(step, int):
            return self.labels[step]
        op, operand = ops.BY_NAME[step.name], step.operand
        if step.targets:
            made = Instruction(op)
            made.targets = tuple(self.labels[each] for each in step.targets)
            made.keys = tuple(range(len(step.targets) - 1))
            return made
        if isinstance(operand, Member):
            return emit.member(op, class_name(operand.owner), operand.name, operand.descriptor)
        if isinstance(operand, float):
            return emit.push(constants.Number.of(constants.DOUBLE, operand))
        if operand is None:
            return emit.plain(step.name)
        if op in (ops.BIPUSH, ops.SIPUSH, ops.LDC):
            return emit.push(operand)
        if isinstance(operand, int):
            return Instruction(op, operand)
        if op == ops.NEWARRAY:
            code = ops.FIRST_NEWARRAY_CODE + ops.NEWARRAY_ELEMENTS.index(operand)
            return Instruction(op, value=code)
        named = constants.Symbol(constants.CLASS, class_name(operand))
        return emit.with_constant(op, named, 2 if op == ops.MULTIANEWARRAY else 0)

    def _item(self, type_: Type) -> maps.Item:
        if not isinstance(type_, str):
            return maps.Item(maps.ITEM_UNINITIALISED, pc=self.labels[type_.label].pc)
        if type_ in _PLAIN_ITEMS:
            return maps.Item(_PLAIN_ITEMS.index(type_))
        return maps.Item(maps.ITEM_OBJECT, class_name(type_))

    def _items(self, row: Sequence[Type]) -> list[maps.Item]:
        return [self._item(each) for each in types.values(row)]

    def _locals(self, row: Sequence[Type]) -> list[maps.Item]:
        """Trailing tops are left off, so that a table has frames that chop and append."""
        items = self._items(row)
        while items and items[-1].kind == maps.ITEM_TOP:
            items.pop()
        return items

    def _map(self, name: str) -> Attribute:
        frames = [
            maps.MapFrame(self.labels[n].pc, self._locals(frame.locals), self._items(frame.stack))
            for n, frame in self.sketch.frames.items()
        ]
        arguments = self._locals(self.sketch.arguments)
        return maps.write_frames(name, frames, arguments, self.case.pool.add_class)

    def _compact(self) -> bytes:
        entries = [
            maps.CompactEntry(self.labels[n].pc, [(i, self._item(t)) for i, t in patches.items()])
            for n, patches in self.sketch.patches.items()
        ]
        entries.sort(key=lambda entry: entry.position)
        return maps.write_compact(entries, self.case.pool.add_class)
