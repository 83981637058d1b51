"""Types that compilers use and phones lack. Each gives way to a CLDC type or to a copy of ours."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import class_list, read_class_list
from stackproof.classfile.body import TryCatch
from stackproof.classfile.constants import MemberRef, Symbol
from stackproof.classfile.info import ACC_INTERFACE
from stackproof.classfile.names import OBJECT, descriptor_of
from stackproof.lint.wording import class_shown
from stackproof.passes.lower.context import INVOKES, is_platform, names_class
from stackproof.passes.lower.templates import class_of, code
from stackproof.report import Text

if TYPE_CHECKING:
    from stackproof.classfile.constants import Constant
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering, Replacement
    from stackproof.passes.lower.lazy_code import LazyCode

SUPPORT_PACKAGE = "stackproof/"


def copy_of(name: str) -> str:
    return SUPPORT_PACKAGE + name.rpartition("/")[2]


COPIED = (
    "java/io/Closeable",
    "java/lang/AssertionError",
    "java/lang/AutoCloseable",
    "java/lang/Comparable",
    "java/lang/Enum",
    "java/lang/Iterable",
    "java/lang/MatchException",
    "java/util/Iterator",
)
#: These have no methods of their own that a phone could run. As types they become Object, since
#: javac infers them for mixed values such as `1` and `"a"`. Only an `instanceof` needs a copy.
MARKERS = ("java/io/Serializable", "java/lang/Record")
_ERASED = (
    *MARKERS,
    "java/lang/annotation/Annotation",
    "java/lang/Cloneable",
    "java/lang/constant/Constable",
    "java/lang/constant/ConstantDesc",
    "java/lang/Void",
)
# This is the type of `e` in `catch (ClassNotFoundException | InstantiationException e)`.
_REFLECTIVE = "java/lang/ReflectiveOperationException"
_REFLECTIVE_KINDS = [
    f"java/lang/{kind}Exception" for kind in ("ClassNotFound", "IllegalAccess", "Instantiation")
]
_NAMES = {
    "java/lang/StringBuilder": "java/lang/StringBuffer",
    _REFLECTIVE: "java/lang/Exception",
    **{name: copy_of(name) for name in COPIED},
    **dict.fromkeys(_ERASED, OBJECT),
}
_IN_DESCRIPTOR = re.compile(r"L([^;]+);")


def phone_type(lowering: Lowering, name: str) -> str:
    """The name that a class or array will have."""
    return _Renamer(lowering).name(name)


def rename_types(lowering: Lowering) -> None:
    renamer = _Renamer(lowering)
    tested = _mark_tests(lowering, renamer)
    _part_overloads(lowering, renamer)
    for cf in lowering.classes.values():
        lowering.current = cf, None
        renamer.outline(cf, tested)
    for _, lazy in lowering.methods():
        renamer.code(lazy)


class _Renamer:
    def __init__(self, lowering: Lowering) -> None:
        # A suite may be a class library that brings these types itself.
        self.names = {old: new for old, new in _NAMES.items() if lowering.program.get(old) is None}
        self._lowering = lowering
        self._descriptors: dict[str, str] = {}

    def name(self, name: str) -> str:
        return self.descriptor(name) if name.startswith("[") else self.names.get(name, name)

    def descriptor(self, descriptor: str) -> str:
        if descriptor not in self._descriptors:
            renamed = _IN_DESCRIPTOR.sub(lambda m: f"L{self.names.get(m[1], m[1])};", descriptor)
            self._descriptors[descriptor] = renamed
        return self._descriptors[descriptor]

    def outline(self, cf: ClassFile, tested: set[str]) -> None:
        """A class keeps a marker among its interfaces only if the suite tests for it."""
        markers = [name for name in (cf.superclass, *cf.interfaces) if name in tested]
        interfaces = [self.name(name) for name in cf.interfaces]
        cf.interfaces = (
            *[name for name in interfaces if name != OBJECT],
            *map(copy_of, filter(None, markers)),
        )
        if cf.superclass is not None and not cf.flags & ACC_INTERFACE:
            cf.superclass = self.name(cf.superclass)
        for member in (*cf.fields, *cf.methods):
            descriptor = self.descriptor(member.descriptor)
            if descriptor != member.descriptor:
                member.descriptor = descriptor
        for method in cf.methods:
            for place, each in enumerate(method.attributes):
                if each.name == "Exceptions":
                    thrown = [self.name(name) for name in read_class_list(each, cf.pool)]
                    method.attributes[place] = class_list(each.name, thrown, cf.pool)

    def code(self, lazy: LazyCode) -> None:
        for each in lazy.uses():
            each.constant = self._constant(each.constant)
        types = [*map(descriptor_of, lazy.caught()), *[row[1] for row in lazy.variables()]]
        if all(self.descriptor(each) == each for each in types):
            return
        body = lazy.body()
        body.handlers = [
            TryCatch(row.start, row.end, row.handler, caught and self.name(caught))
            for row in body.handlers
            for caught in (_REFLECTIVE_KINDS if row.caught == _REFLECTIVE else [row.caught])
        ]
        for variable in body.variables:
            variable.descriptor = self.descriptor(variable.descriptor)

    def _constant(self, constant: Constant) -> Constant:
        if isinstance(constant, MemberRef):
            owner, descriptor = self.name(constant.owner), self.descriptor(constant.descriptor)
            if owner == OBJECT and self._lowering.flags(owner, constant.name, descriptor) is None:
                owner = constant.owner  # The member is missing, and the finding should say whose.
            if owner == constant.owner and descriptor == constant.descriptor:
                return constant
            tag = kinds.METHOD if owner == OBJECT and constant.tag != kinds.FIELD else constant.tag
            return MemberRef(tag, owner, constant.name, descriptor)
        if isinstance(constant, Symbol) and constant.tag == kinds.CLASS:
            name = self.name(constant.text)
            return constant if name == constant.text else Symbol(kinds.CLASS, name)
        return constant


def _mark_tests(lowering: Lowering, renamer: _Renamer) -> set[str]:
    """Have each test for a marker name its copy, and give the markers that are tested for."""

    def names_erased(each: Instruction) -> bool:
        name = class_of(descriptor_of(each.class_name).lstrip("[")) if names_class(each) else ""
        return name in renamer.names and (name in _ERASED or name == _REFLECTIVE)

    tested = set()
    for site in lowering.sites(frozenset([ops.INSTANCEOF, ops.LDC]), names_erased):
        name = site.instruction.class_name
        if name in MARKERS:
            tested.add(name)
            site.instruction.constant = Symbol(kinds.CLASS, copy_of(name))
        else:
            cause = Text("phones have no {} to test for or to name", class_shown(name))
            lowering.refuse(site, cause, "use the classes that you expect in its place")
    return tested


def _part_overloads(lowering: Lowering, renamer: _Renamer) -> None:
    """Keep apart methods that would become one, such as `m(StringBuilder)` and `m(StringBuffer)`.

    One of them gets a further parameter, which it ignores. That works for constructors too.
    """
    declared: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for cf in lowering.classes.values():
        for method in cf.methods:
            key = method.name, renamer.descriptor(method.descriptor)
            declared[key][method.descriptor].add(cf.name)
            if key[1] != method.descriptor:
                # Nor may `equals(Serializable)` come to override a method of the platform.
                for name in filter(is_platform, lowering.supertypes(cf.name)):
                    if lowering.flags(name, *key) is not None:
                        declared[key][key[1]].add(name)
    longer: dict[tuple[str, str], str] = {}
    for (name, merged), owners in list(declared.items()):
        if len(owners) > 1 and _meet(lowering, list(owners.values())):
            for descriptor in sorted(owners.keys() - {merged}):
                spare = descriptor
                while (name, renamer.descriptor(spare)) in declared:
                    spare = spare.replace(")", "Z)")
                declared[name, renamer.descriptor(spare)] = {}
                longer[name, descriptor] = spare
    if longer:
        _add_parameters(lowering, longer)


def _meet(lowering: Lowering, groups: list[set[str]]) -> bool:
    """Whether some class has classes of two of the groups among its supertypes."""
    return any(
        sum(not group.isdisjoint(lowering.supertypes(name)) for group in groups) > 1
        for name in lowering.classes
    )


def _add_parameters(lowering: Lowering, longer: dict[tuple[str, str], str]) -> None:
    def lower(call: Instruction) -> Replacement:
        called = call.member
        descriptor = longer.get((called.name, called.descriptor))
        if descriptor is None or called.owner not in lowering.classes:
            return None
        zeros = code("iconst_0 " * (len(descriptor) - len(called.descriptor)))
        return [*zeros, emit.with_constant(call.op, replace(called, descriptor=descriptor))]

    lowering.substitute(INVOKES, lower)
    for cf in lowering.classes.values():
        for method in cf.methods:
            method.descriptor = longer.get((method.name, method.descriptor), method.descriptor)
