"""Default, static and private methods of interfaces.

Their code moves to static methods of a companion class, `Name$$Methods`. A class that inherits a
default method gets a forwarder to the one that JVMS 5.4.6 selects.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.info import (
    ACC_ABSTRACT,
    ACC_FINAL,
    ACC_INTERFACE,
    ACC_PRIVATE,
    ACC_PROTECTED,
    ACC_PUBLIC,
    ACC_STATIC,
    ACC_SUPER,
)
from stackproof.classfile.model import new_class
from stackproof.classfile.names import OBJECT, split_method_descriptor
from stackproof.errors import Rejected
from stackproof.lint.wording import class_shown, member_shown
from stackproof.passes.lower.context import ACC_SYNTHETIC, INVOKES, is_platform
from stackproof.passes.lower.templates import code, loads
from stackproof.report import Text

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile, Method
    from stackproof.passes.lower.context import Lowering, Replacement, Site

#: A method's name and descriptor.
Key: TypeAlias = tuple[str, str]

_INITIALISE = "initialise$", "()V"


def _companion(interface: str) -> str:
    return f"{interface}$$Methods"


def _moved(interface: str, key: Key) -> tuple[str, str, str]:
    """The static method that has the code of an instance method. It takes the receiver first."""
    return _companion(interface), f"{key[0]}$this", f"(L{interface};{key[1][1:]}"


class Defaults:
    """Which default method a class or an interface inherits."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering = lowering
        self._bodies: dict[str, list[Key]] = {}
        self._inherited: dict[str, dict[Key, list[str]]] = {}

    def declared(self, interface: str) -> list[Key]:
        """An interface's default methods. One that was lowered before has them in its companion."""
        if interface not in self._bodies:
            info = self.lowering.find(interface)
            members = info.members if info is not None and info.is_interface else {}
            self._bodies[interface] = [
                key
                for key, flags in members.items()
                if flags & (ACC_PUBLIC | ACC_STATIC) == ACC_PUBLIC
                and not is_platform(interface)
                and (not flags & ACC_ABSTRACT or self.lowering.flags(*_moved(interface, key)))
            ]
        return self._bodies[interface]

    def inherited(self, name: str) -> dict[Key, list[str]]:
        """The interfaces of the maximally specific default methods that no class overrides."""
        if name not in self._inherited:
            supertypes = self.lowering.supertypes(name)
            keys = dict.fromkeys(key for each in supertypes for key in self.declared(each))
            self._inherited[name] = {key: self._select(supertypes, key) for key in keys}
        return self._inherited[name]

    def _select(self, supertypes: list[str], key: Key) -> list[str]:
        owners = []
        for name in supertypes:
            info, flags = self.lowering.find(name), self.lowering.flags(name, *key) or 0
            if info is not None and flags & (ACC_PUBLIC | ACC_PROTECTED) and not flags & ACC_STATIC:
                if not info.is_interface:
                    return []
                owners.append(name)
        hidden = {parent for name in owners for parent in self.lowering.supertypes(name)[1:]}
        return [name for name in owners if name not in hidden and key in self.declared(name)]


def lower_interfaces(lowering: Lowering) -> None:
    defaults = Defaults(lowering)
    interfaces = [cf for cf in lowering.classes.values() if cf.flags & ACC_INTERFACE]
    triggers = {cf.name: _trigger(cf) for cf in interfaces}
    eager = {cf.name for cf in interfaces if triggers[cf.name] and _has_instance_code(cf)}
    classes = [
        each.cf for each in lowering.program.view().values() if not each.cf.flags & ACC_INTERFACE
    ]
    # All is decided before a class changes, so that no forwarder passes for an override.
    forwarders = [(cf, _forwarders(lowering, defaults, cf)) for cf in classes]
    lowering.rewrite(
        INVOKES,
        lambda call: _is_direct(lowering, call),
        lambda site: _redirect(lowering, defaults, site),
    )
    for cf, selected in forwarders:
        initialised = [
            name
            for name in _new_interfaces(lowering, cf)
            if name in eager or (cf.name in lowering.classes and _was_eager(lowering, name))
        ]
        if (selected or initialised) and cf.name not in lowering.classes:
            lowering.open(cf)
        for key, interface in selected.items():
            _add_forwarder(lowering, cf, key, interface)
        if initialised:
            _initialise_first(lowering, cf, initialised)
    for cf in interfaces:
        _move_code(lowering, cf, triggers[cf.name], is_eager=cf.name in eager)


def _forwarders(lowering: Lowering, defaults: Defaults, cf: ClassFile) -> dict[Key, str]:
    """The default methods that a class inherits, and that its superclass does not forward to."""
    above = defaults.inherited(cf.superclass or OBJECT)
    selected = {}
    for key, owners in defaults.inherited(cf.name).items():
        if len(owners) > 1 and not cf.flags & ACC_ABSTRACT:
            lowering.current = cf, None
            rivals = [member_shown(owner, *key) for owner in owners]
            cause = Text("the class inherits the default methods {}", Text.joined(" and ", rivals))
            raise Rejected("cannot-lower", cause, remedy="override them, and recompile the class")
        if len(owners) == 1 and owners != above.get(key):
            selected[key] = owners[0]
    return selected


def _add_forwarder(lowering: Lowering, cf: ClassFile, key: Key, interface: str) -> None:
    parameters, result = split_method_descriptor(key[1])
    text = "aload_0 {} invokestatic {} {}"
    body = code(text, loads(parameters, 1), _moved(interface, key), emit.return_(result))
    lowering.add_method(cf, ACC_PUBLIC, *key, body)


def _is_direct(lowering: Lowering, call: Instruction) -> bool:
    """Whether a call is of an interface's method, and needs no dispatch."""
    called = call.member
    if called.tag != kinds.INTERFACE_METHOD:
        return False
    flags = lowering.flags(called.owner, called.name, called.descriptor) or 0
    return call.op != ops.INVOKEINTERFACE or flags & ACC_PRIVATE != 0


def _redirect(lowering: Lowering, defaults: Defaults, site: Site) -> Replacement:
    """Send such a call to the companion."""
    op, called = site.instruction.op, site.instruction.member
    key = called.name, called.descriptor
    flags = lowering.flags(called.owner, *key)
    if op == ops.INVOKESTATIC:
        # A method that is missing keeps its class, so that the finding about it can be understood.
        is_moved = flags is not None or lowering.find(_companion(called.owner)) is not None
        return code(
            "invokestatic {}", (_companion(called.owner) if is_moved else called.owner, *key)
        )
    if flags is not None and flags & ACC_PRIVATE:
        return code("invokestatic {}", _moved(called.owner, key))
    owners = defaults.inherited(called.owner).get(key, [])
    if len(owners) == 1:
        return code("invokestatic {}", _moved(owners[0], key))
    cause = Text("the input has no code for {}", member_shown(called.owner, *key))
    lowering.refuse(site, cause, "write its code in place of the call through `super`")
    return None


def _trigger(interface: ClassFile) -> tuple[str, str, str] | None:
    """A field whose use initialises the interface, if its initialisation does anything."""
    if interface.method("<clinit>", "()V") is None:
        return None
    fields = [each for each in interface.fields if each.constant_value is None]
    return (interface.name, fields[0].name, fields[0].descriptor) if fields else None


def _touch(field: tuple[str, str, str]) -> list[Instruction]:
    return code("getstatic {} pop2" if field[2] in ("J", "D") else "getstatic {} pop", field)


def _has_instance_code(interface: ClassFile) -> bool:
    """Such an interface is initialised with each class that implements it (JVMS 5.5)."""
    return any(not each.flags & (ACC_ABSTRACT | ACC_STATIC) for each in interface.methods)


def _was_eager(lowering: Lowering, interface: str) -> bool:
    """The same, for an interface that an earlier run has lowered."""
    return lowering.flags(_companion(interface), *_INITIALISE) is not None


def _new_interfaces(lowering: Lowering, cf: ClassFile) -> list[str]:
    """The interfaces that a class has and its superclass has not, in order of initialisation."""
    seen = set(lowering.supertypes(cf.superclass or OBJECT))
    order = []
    pending = [(name, False) for name in reversed(cf.interfaces)]
    while pending:
        name, is_due = pending.pop()
        if is_due:
            order.append(name)
        elif name not in seen:
            seen.add(name)
            info = lowering.find(name)
            pending.append((name, True))
            pending += [(parent, False) for parent in reversed(info.interfaces if info else ())]
    return order


def _initialise_first(lowering: Lowering, cf: ClassFile, interfaces: list[str]) -> None:
    """The companion does it, since a class may have no access to an interface that it inherits."""
    method = cf.method("<clinit>", "()V")
    if method is None or method not in lowering.code:
        method = lowering.add_method(cf, ACC_STATIC, "<clinit>", "()V", code("return"))
    calls = [emit.member(ops.INVOKESTATIC, _companion(name), *_INITIALISE) for name in interfaces]
    lowering.code[method].body().instructions[:0] = calls


def _move_code(
    lowering: Lowering, cf: ClassFile, trigger: tuple[str, str, str] | None, *, is_eager: bool
) -> None:
    moving = [each for each in cf.methods if each in lowering.code and each.name != "<clinit>"]
    if not moving:
        return
    lowering.current = cf, None
    if lowering.program.get(_companion(cf.name)):
        cause = Text("the input already has a class {}", class_shown(_companion(cf.name)))
        raise Rejected("cannot-lower", cause, remedy="rename that class")
    made = new_class(_companion(cf.name), flags=ACC_PUBLIC | ACC_FINAL | ACC_SUPER)
    lowering.add_class(made, cf)
    for method in moving:
        _move(lowering, cf, method, made, trigger)
    if trigger is not None and is_eager:
        lowering.add_method(
            made, ACC_PUBLIC | ACC_STATIC, *_INITIALISE, _touch(trigger) + code("return")
        )
    gone = {each for each in moving if each.flags & (ACC_PRIVATE | ACC_STATIC)}
    cf.methods = [each for each in cf.methods if each not in gone]


def _move(
    lowering: Lowering,
    cf: ClassFile,
    method: Method,
    companion: ClassFile,
    trigger: tuple[str, str, str] | None,
) -> None:
    body, key = lowering.code[method].body(), (method.name, method.descriptor)
    if not method.is_static:
        key = _moved(cf.name, key)[1:]
        if method.flags & (ACC_PRIVATE | ACC_SYNTHETIC) == ACC_PRIVATE:
            body.instructions[:0] = code("aload_0 invokevirtual Object.getClass()LClass; pop")
    elif trigger is not None:
        body.instructions[:0] = _touch(trigger)
    # ECJ keeps the table of an enum switch in a final field, which another class may not set.
    body.rewrite(lambda each: code("pop") if _sets_field_of(each, cf) else None)
    lowering.move_body(method, companion.add_method(method.flags & ACC_PUBLIC | ACC_STATIC, *key))
    method.flags |= ACC_ABSTRACT


def _sets_field_of(instruction: Instruction, cf: ClassFile) -> bool:
    is_store = instruction.op == ops.PUTSTATIC and instruction.member.descriptor == "[I"
    return is_store and instruction.member.owner == cf.name
