"""The class file itself: its version, flags, attributes and constant pool."""

from __future__ import annotations

import re
from functools import cache
from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import info as access
from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import Attribute, class_list, find_attribute, read_class_list
from stackproof.classfile.binary import u2s
from stackproof.classfile.constants import Dynamic, MethodHandle
from stackproof.classfile.model import new_class
from stackproof.classfile.names import display
from stackproof.lint.wording import class_shown
from stackproof.passes.lower import FIRST_MODERN_VERSION
from stackproof.report import Text

if TYPE_CHECKING:
    from collections.abc import Callable

    from stackproof.classfile.constants import Constant
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile, Method
    from stackproof.passes.lower.context import Lowering
    from stackproof.passes.lower.lazy_code import LazyCode

_MAJOR, _MINOR = 45, 3
# These classes only carry annotations and a module's description, and phones refuse their names.
_DESCRIPTIONS = ("module-info", "package-info")
_HELPER = re.compile(r"(.+)\$\$(?:Lambda\d+|Methods)")

_VISIBILITY = access.ACC_PUBLIC | access.ACC_PRIVATE | access.ACC_PROTECTED
_CLASS_FLAGS = access.ACC_PUBLIC | access.ACC_FINAL | access.ACC_INTERFACE | access.ACC_ABSTRACT
_MEMBER_FLAGS = _VISIBILITY | access.ACC_STATIC | access.ACC_FINAL
_FIELD_FLAGS = _MEMBER_FLAGS | access.ACC_VOLATILE | access.ACC_TRANSIENT
_METHOD_FLAGS = _MEMBER_FLAGS | access.ACC_SYNCHRONIZED | access.ACC_NATIVE | access.ACC_ABSTRACT


def open_classes(lowering: Lowering) -> None:
    """Start on the modern classes. A phone never looks at a multi-release jar's other versions."""
    classes = [unit.cf for unit in lowering.program.view().values()]
    modern = {cf.name for cf in classes if cf.major >= FIRST_MODERN_VERSION}
    for cf in classes:
        lowering.current = cf, None
        helper = _HELPER.fullmatch(cf.name)
        if cf.name not in modern:
            # An earlier run in the same folder made this for a class that has been compiled again.
            if helper is not None and helper[1] in modern:
                lowering.program.remove(cf)
        elif cf.name.rpartition("/")[2] in _DESCRIPTIONS:
            lowering.program.remove(cf)
        else:
            lowering.open(cf)


def refuse_dynamic(lowering: Lowering) -> None:
    """Report what is left of invokedynamic and of the constants that came with it."""
    for site in lowering.sites(frozenset([ops.INVOKEDYNAMIC, ops.LDC, ops.LDC2_W]), _is_dynamic):
        constant = site.instruction.constant
        what = "a constant of java.lang.invoke"
        if isinstance(constant, Dynamic):
            bootstrap = constant.bootstrap.member
            what = Text("{}.{}", class_shown(bootstrap.owner), display(bootstrap.name))
        remedy = "compile with javac or ECJ, without preview features, and lower before other tools"
        lowering.refuse(site, Text("no phone can link {} at run time", what), remedy)


def _is_dynamic(instruction: Instruction) -> bool:
    constant = instruction.constant
    return isinstance(constant, MethodHandle) or constant.tag >= kinds.METHOD_TYPE


def write_classes(lowering: Lowering) -> None:
    """Build each class anew, which leaves out every constant and attribute that it can spare."""
    for old in lowering.classes.values():
        lowering.current = old, None
        flags = old.flags & _CLASS_FLAGS | (
            0 if old.flags & access.ACC_INTERFACE else access.ACC_SUPER
        )
        new = new_class(old.name, old.superclass, old.interfaces, flags, _MAJOR)
        new.minor = _MINOR
        for field in old.fields:
            value = field.constant_value
            new.add_field(field.flags & _FIELD_FLAGS, field.name, field.descriptor, value)
        add = cache(new.pool.add)
        for method in old.methods:
            lowering.current = old, method
            _copy_method(method, lowering.code.get(method), new, add)
        if old.source_file is not None:
            new.attributes.append(Attribute("SourceFile", u2s(new.pool.add_utf8(old.source_file))))
        lowering.program.replace(old, new.copy())


def _copy_method(
    method: Method, lazy: LazyCode | None, new: ClassFile, add: Callable[[Constant], int]
) -> None:
    flags = method.flags & _METHOD_FLAGS
    if not flags & (access.ACC_PUBLIC | access.ACC_PROTECTED):
        # Phones refuse a method like a final one of a superclass, even one that it cannot see.
        flags &= ~access.ACC_FINAL
    made = new.add_method(flags, method.name, method.descriptor)
    if lazy is not None:
        if not all(name for name, _ in lazy.variables()):  # The variable `_` has no name.
            lazy.body().variables = [each for each in lazy.body().variables if each.name]
        lazy.write(made, add)
    thrown = find_attribute(method.attributes, "Exceptions")
    if thrown is not None:
        made.attributes.append(
            class_list(thrown.name, read_class_list(thrown, method.pool), new.pool)
        )
