"""Lambdas and method references. Each becomes the class that LambdaMetafactory would make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import MethodHandle, Number, Symbol
from stackproof.classfile.info import ACC_PRIVATE, ACC_PROTECTED, ACC_PUBLIC, ACC_STATIC
from stackproof.classfile.names import descriptor_of, package_of, split_method_descriptor
from stackproof.passes.lower.boxing import BOXES
from stackproof.passes.lower.context import CALL_SITES, bootstrapped_by
from stackproof.passes.lower.conversions import convert
from stackproof.passes.lower.renaming import COPIED
from stackproof.passes.lower.templates import class_of, code, loads

if TYPE_CHECKING:
    from stackproof.classfile.constants import Constant, Dynamic
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering, Replacement, Site

_FACTORY = "java/lang/invoke/LambdaMetafactory"
_FLAG_SERIALIZABLE, _FLAG_MARKERS, _FLAG_BRIDGES = 1, 2, 4
_OPCODES = {
    kinds.REF_INVOKE_VIRTUAL: ops.INVOKEVIRTUAL,
    kinds.REF_INVOKE_STATIC: ops.INVOKESTATIC,
    kinds.REF_INVOKE_SPECIAL: ops.INVOKESPECIAL,
    kinds.REF_NEW_INVOKE_SPECIAL: ops.INVOKESPECIAL,
    kinds.REF_INVOKE_INTERFACE: ops.INVOKEINTERFACE,
}


@dataclass
class Lambda:
    """A call site's request: a class with `interfaces`, whose method `name` calls `target`.

    The method comes once for each of `descriptors`, and its arguments must fit `instantiated`.
    """

    captured: list[str]
    interfaces: list[str]
    name: str
    descriptors: list[str]
    instantiated: str
    target: MethodHandle


def lower_lambdas(lowering: Lowering) -> None:
    for cf in lowering.classes.values():
        # Only Java's serialisation calls this, and no phone has that.
        cf.methods = [each for each in cf.methods if each.name != "$deserializeLambda$"]

    def lower(site: Site) -> Replacement:
        call_site = site.instruction.call_site
        request = _read(call_site)
        if request is None:
            return None
        request.target = _reachable(lowering, site, request.target)
        made = lowering.add_helper(site.cf, "Lambda", request.interfaces)
        _add_factory(lowering, site, made, request.captured)
        for descriptor in request.descriptors:
            body = _call_target(made, request, descriptor)
            lowering.add_method_for(site, made, ACC_PUBLIC, request.name, descriptor, body)
        return code("invokestatic {}", (made.name, "of$", call_site.descriptor))

    lowering.rewrite(CALL_SITES, bootstrapped_by(_FACTORY), lower)


def _read(call_site: Dynamic) -> Lambda | None:
    """The request, or None if the factory would refuse its shape."""
    captured, result = split_method_descriptor(call_site.descriptor)
    match call_site.arguments:
        case (Symbol(_, erased), MethodHandle() as target, Symbol(_, instantiated), *rest):
            interfaces, descriptors = [class_of(result)], [erased]
        case _:
            return None
    flags = _take_number(rest)
    if flags & _FLAG_MARKERS:
        interfaces += _take_texts(rest)
    if flags & _FLAG_BRIDGES:
        descriptors += _take_texts(rest)
    if flags & _FLAG_SERIALIZABLE:
        interfaces.append("java/io/Serializable")
    wanted = len(_signature(target)[0]) - len(captured)
    counts = {len(split_method_descriptor(each)[0]) for each in (*descriptors, instantiated)}
    if target.kind not in _OPCODES or counts != {wanted}:
        return None
    interfaces, descriptors = list(dict.fromkeys(interfaces)), list(dict.fromkeys(descriptors))
    return Lambda(captured, interfaces, call_site.name, descriptors, instantiated, target)


def _take_number(arguments: list[Constant]) -> int:
    first = arguments.pop(0) if arguments else None
    return int(first.value) if isinstance(first, Number) and first.tag == kinds.INTEGER else 0


def _take_texts(arguments: list[Constant]) -> list[str]:
    """A count, and that many classes or method types."""
    count = _take_number(arguments)
    taken, arguments[:] = arguments[:count], arguments[count:]
    return [each.text for each in taken if isinstance(each, Symbol)]


def _signature(target: MethodHandle) -> tuple[list[str], str]:
    """What a handle takes, the receiver included, and what it gives."""
    parameters, result = split_method_descriptor(target.member.descriptor)
    owner = descriptor_of(target.member.owner)
    if target.kind == kinds.REF_NEW_INVOKE_SPECIAL:
        return parameters, owner
    return (parameters if target.kind == kinds.REF_INVOKE_STATIC else [owner, *parameters]), result


def _invoke(target: MethodHandle, arguments: list[Instruction]) -> list[Instruction]:
    is_new = target.kind == kinds.REF_NEW_INVOKE_SPECIAL
    start = code("new {} dup", target.member.owner) if is_new else []
    return [*start, *arguments, emit.with_constant(_OPCODES[target.kind], target.member)]


def _reachable(lowering: Lowering, site: Site, target: MethodHandle) -> MethodHandle:
    """A handle that another class of the host's nest may call, through a new method if need be."""
    host, member = site.cf, target.member
    declarer = lowering.declarer(member)
    flags = 0 if declarer is None else declarer.members[member.name, member.descriptor]
    if target.kind == kinds.REF_INVOKE_SPECIAL and flags & ACC_PRIVATE:
        is_interface = member.tag == kinds.INTERFACE_METHOD
        kind = kinds.REF_INVOKE_INTERFACE if is_interface else kinds.REF_INVOKE_VIRTUAL
        return MethodHandle(kind, member)
    is_foreign = declarer is not None and package_of(declarer.name) != package_of(host.name)
    if target.kind != kinds.REF_INVOKE_SPECIAL and not (is_foreign and flags & ACC_PROTECTED):
        return target
    parameters, result = _signature(target)
    if target.kind not in (kinds.REF_INVOKE_STATIC, kinds.REF_NEW_INVOKE_SPECIAL):
        parameters[0] = descriptor_of(host.name)
    descriptor = f"({''.join(parameters)}){result}"
    body = [*_invoke(target, loads(parameters, 0)), emit.return_(result)]
    added = lowering.add_private(site, "reference", descriptor, body)
    return MethodHandle(kinds.REF_INVOKE_STATIC, added)


def _add_factory(lowering: Lowering, site: Site, made: ClassFile, captured: list[str]) -> None:
    """Add `of$`, which takes the captured values. With none, it gives the same object each time."""
    descriptor = site.instruction.call_site.descriptor
    constructor = code("aload_0 invokespecial Object.<init>()V return")
    lowering.add_method(made, ACC_PRIVATE, "<init>", "()V", constructor)
    body = code("new {} dup invokespecial {}", made.name, (made.name, "<init>", "()V"))
    for number, (each, load) in enumerate(zip(captured, loads(captured, 0), strict=True)):
        made.add_field(ACC_PRIVATE, f"${number}", each)
        body += code("dup {} putfield {}", load, (made.name, f"${number}", each))
    if not captured:
        only = made.name, "$0", descriptor[2:]
        made.add_field(ACC_PRIVATE | ACC_STATIC, *only[1:])
        text = "getstatic {} ifnonnull ready {} putstatic {} ready: getstatic {}"
        body = code(text, only, body, only, only)
    interface = made.interfaces[0]
    if lowering.find(interface) is None and interface not in COPIED:
        # The finding about a missing interface then has an instruction, and so a source line.
        body += code("checkcast {}", interface)
    lowering.add_method_for(site, made, ACC_STATIC, "of$", descriptor, body + code("areturn"))


def _call_target(made: ClassFile, request: Lambda, descriptor: str) -> list[Instruction]:
    given, result = split_method_descriptor(descriptor)
    checked = split_method_descriptor(request.instantiated)[0]
    wanted, returned = _signature(request.target)
    arguments = []
    for number, each in enumerate(request.captured):
        arguments += code("aload_0 getfield {}", (made.name, f"${number}", each))
    rows = zip(loads(given, 1), given, checked, wanted[len(request.captured) :], strict=True)
    for load, erased, exact, parameter in rows:
        arguments += [load, *convert(erased, exact)]
        # The factory takes a reference only if it is of the parameter's type already.
        if exact in BOXES or parameter in BOXES:
            arguments += convert(exact, parameter)
    return [*_invoke(request.target, arguments), *convert(returned, result), emit.return_(result)]
