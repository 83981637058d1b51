"""Uses of the class library that lowering would get wrong.

In a JDK a String is a Comparable and a stream is a Closeable. The phone's classes cannot implement
our copies of those interfaces, so such a use is an error. Where the value passes through Object on
its way, nothing shows what it is, and the cast or test gets a warning.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.names import OBJECT, descriptor_of, slot_count, split_method_descriptor
from stackproof.lint.wording import class_shown
from stackproof.passes.lower.boxing import BOXES
from stackproof.passes.lower.context import INVOKES, Site, is_platform, texts_of
from stackproof.passes.lower.flow import NOTHING, Value, elements, stacks
from stackproof.passes.lower.renaming import MARKERS
from stackproof.passes.lower.resources import CLOSE_HELPER, CONNECTION, STREAMS
from stackproof.passes.lower.templates import class_of, qualified
from stackproof.report import WARNING, Finding, Text

if TYPE_CHECKING:
    from collections.abc import Iterator

    from stackproof.passes.lower.context import Lowering
    from stackproof.passes.lower.lazy_code import LazyCode

_ARRAY = "["
_BUILDER, _BUFFER = qualified("StringBuilder"), qualified("StringBuffer")
_VALUES = (qualified("String"), _BUILDER, _BUFFER, *BOXES.values())
_DATES = ("java/util/Date", "java/util/Calendar")
_SERIALIZABLE = (
    *(*_VALUES, *_DATES, _ARRAY, qualified("Enum"), qualified("Throwable")),
    *[f"java/util/{name}" for name in ("Hashtable", "Random", "TimeZone", "Vector")],
)
_CLOSE = "use the stream's own type, or pass `stream::close`"
# For each type, the library classes whose relation to it changes, and what to write instead.
_CHANGED: dict[str, tuple[tuple[str, ...], str]] = {
    "java/lang/Comparable": (
        (*_VALUES, *_DATES),
        "compare by its own type, as String.compareTo and < do, or pass a lambda that does",
    ),
    "java/lang/AutoCloseable": ((*STREAMS, CONNECTION), _CLOSE),
    "java/io/Closeable": (STREAMS, _CLOSE),
    "java/lang/Iterable": (("java/util/Vector",), "loop with elementAt, or over its elements()"),
    "java/io/Serializable": (_SERIALIZABLE, "test for the classes that you expect"),
    _BUILDER: ((_BUFFER,), "use only one of the two classes"),
    _BUFFER: ((_BUILDER,), "use only one of the two classes"),
}
# A value may be used as one of these without harm. Only `instanceof` gives another answer.
_ONLY_TESTS = (*MARKERS, _BUILDER, _BUFFER)
_INTERFACES = [name for name in _CHANGED if name not in _ONLY_TESTS]
_INSTANCEOF = frozenset([ops.INSTANCEOF])
_TESTS = (ops.CHECKCAST, ops.INSTANCEOF)


def find_misuse(lowering: Lowering) -> None:
    unsure: list[tuple[Site, str]] = []
    is_named = any(map(lowering.mentions, _INTERFACES))
    for cf, lazy in lowering.methods():
        for instruction, stack in stacks(cf, lazy).items() if _is_suspect(lazy, is_named) else ():
            site = Site(cf, lazy.method, instruction)
            for value, descriptor in _uses(site, stack):
                wanted = class_of(descriptor.lstrip("["))
                if wanted not in _CHANGED or lowering.program.get(wanted):
                    continue
                if wanted in _ONLY_TESTS and instruction.op != ops.INSTANCEOF:
                    continue
                for _ in range(descriptor.count("[")):
                    value = elements(value)
                culprit = _culprit(lowering, value, wanted)
                if culprit is not None:
                    _refuse(lowering, site, culprit, wanted)
                elif instruction.op in _TESTS and descriptor_of(OBJECT) in value:
                    unsure.append((site, wanted))
    if unsure:
        _warn(lowering, unsure)


def _is_suspect(lazy: LazyCode, is_named: bool) -> bool:
    """Whether a method tests for one of the types, or names one of the interfaces. Few do."""
    if lazy.method.name == CLOSE_HELPER:
        return False
    if any(each.class_name in _CHANGED for each in lazy.uses(_INSTANCEOF)):
        return True
    uses = lazy.uses() if is_named else []
    texts = " ".join([lazy.method.descriptor, *[text for each in uses for text in texts_of(each)]])
    return any(name in texts for name in _INTERFACES)


def _uses(site: Site, stack: tuple[Value, ...]) -> Iterator[tuple[Value, str]]:
    """Each operand of an instruction, with the descriptor of the type that it is taken for."""
    instruction, op = site.instruction, site.instruction.op
    wanted = []
    if op in INVOKES:
        wanted = split_method_descriptor(instruction.member.descriptor)[0]
        if op != ops.INVOKESTATIC:
            wanted.insert(0, descriptor_of(instruction.member.owner))
    elif op in (ops.PUTFIELD, ops.PUTSTATIC):
        wanted = [instruction.member.descriptor]
    elif op == ops.ARETURN:
        wanted = [split_method_descriptor(site.method.descriptor)[1]]
    elif op in _TESTS:
        wanted = [descriptor_of(instruction.class_name)]
    elif op == ops.AASTORE and len(stack) >= 3:
        yield from ((stack[-1], each) for each in sorted(elements(stack[-3])))
    slot = len(stack) - slot_count(wanted)
    for each in wanted:
        yield stack[slot] if 0 <= slot < len(stack) else NOTHING, each
        slot += slot_count([each])


def _culprit(lowering: Lowering, value: Value, wanted: str) -> str | None:
    """A class in the value that is a `wanted` only by way of a JDK's library."""
    for name in sorted(map(class_of, value)):
        supertypes = [_ARRAY] if name.startswith("[") else lowering.supertypes(name)
        if not set(supertypes).isdisjoint(_CHANGED[wanted][0]) and not _declares(
            lowering, name, wanted
        ):
            return name
    return None


def _declares(lowering: Lowering, name: str, wanted: str) -> bool:
    """Whether a class, or one of its supertypes outside the platform, lists the interface."""
    accepted = {wanted, "java/io/Closeable"} if wanted == "java/lang/AutoCloseable" else {wanted}
    own = [each for each in lowering.supertypes(name) if not is_platform(each)]
    return any(accepted & set(info.interfaces) for info in filter(None, map(lowering.find, own)))


def _relation(culprit: str, wanted: str) -> str:
    if wanted in (_BUILDER, _BUFFER):
        return "a StringBuilder and a StringBuffer cannot be told apart on a phone"
    return Text("{} is a {} in a JDK, but not on a phone", *map(class_shown, (culprit, wanted)))


def _refuse(lowering: Lowering, site: Site, culprit: str, wanted: str) -> None:
    remedy = _CHANGED[wanted][1]
    if culprit in lowering.classes:
        remedy = Text("declare that {} itself implements {}", *map(class_shown, (culprit, wanted)))
    lowering.refuse(site, _relation(culprit, wanted), remedy)


def _warn(lowering: Lowering, unsure: list[tuple[Site, str]]) -> None:
    stored = _stored_as_objects(lowering)
    culprits = {wanted: _culprit(lowering, stored, wanted) for wanted in _CHANGED}
    for site, wanted in unsure:
        culprit = culprits[wanted]
        if culprit is not None:
            message = Text("{}, so this goes wrong if one gets here", _relation(culprit, wanted))
            finding = Finding(WARNING, "lowered-cast", message, remedy=_CHANGED[wanted][1])
            lowering.report(site, finding)


def _stored_as_objects(lowering: Lowering) -> Value:
    """The classes that the suite passes on as plain Objects, to where they may come back from."""
    stored: set[str] = set()
    for cf, lazy in lowering.methods():
        for instruction, stack in stacks(cf, lazy).items():
            is_call = instruction.op in INVOKES
            if is_call and instruction.member.owner.startswith(
                ("java/io/", "java/lang/String", OBJECT)
            ):
                continue
            for value, descriptor in _uses(Site(cf, lazy.method, instruction), stack):
                if descriptor.lstrip("[") == descriptor_of(OBJECT):
                    stored |= value | elements(value)
    return frozenset(stored)
