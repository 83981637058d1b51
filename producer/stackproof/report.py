"""What stackproof says about an input: findings, assumptions, and the names within them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from stackproof.classfile.names import PRIMITIVE_NAMES, display, internal

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

ERROR = "error"
WARNING = "warning"
NOTE = "note"

# Who refuses an input for a finding. KVM is the CLDC reference VM, and CLDC HotSpot its successor.
KVM = frozenset(["KVM"])
CLDC_HOTSPOT = frozenset(["CLDC HotSpot"])
EVERY_PHONE = KVM | CLDC_HOTSPOT
#: For a fault that stops only those phones that lack something, such as a vendor's class.
SOME_PHONES = frozenset(["some phones"])

_CLASS_IN_DESCRIPTOR = r"L([^;]+);"


class OriginalNames(Protocol):
    """An obfuscator's mapping. Names are slashed and readable, and unknown ones stay as given."""

    def class_name(self, name: str) -> str: ...

    def member_name(self, owner: str, name: str, descriptor: str) -> str: ...


class ClassName(NamedTuple):
    """A class or array, as a Class constant names it."""

    text: str

    def renamed(self, names: OriginalNames) -> ClassName:
        if self.text.startswith("["):
            return ClassName(Descriptor(self.text).renamed(names).text)
        return ClassName(internal(names.class_name(display(self.text))))


class Descriptor(NamedTuple):
    """The descriptor of a field or method."""

    text: str

    def renamed(self, names: OriginalNames) -> Descriptor:
        def rename(match: re.Match[str]) -> str:
            return f"L{internal(names.class_name(display(match[1])))};"

        return Descriptor(re.sub(_CLASS_IN_DESCRIPTOR, rename, self.text))


class MemberName(NamedTuple):
    """A field or method. Only its name, `text`, is shown: the rest tells which one is meant."""

    owner: str
    text: str
    descriptor: str

    def renamed(self, names: OriginalNames) -> MemberName:
        name = names.member_name(display(self.owner), display(self.text), display(self.descriptor))
        return self._replace(text=internal(name))


_NAMES = (ClassName, Descriptor, MemberName)


class Text(str):
    """A string that remembers the names in it, so that `--mapping` can put others in their place.

        Text("{} is not a subtype of {}", ClassName(name), ClassName(other))
        Text(type_name, Descriptor("[La/B;"))

    `form` is a template with a `{}` for each value, or a module's function of the values. A
    function gets each name as the class file spells it. Values may be Texts too. An f-string or `+`
    gives a plain string, whose names are no longer known.
    """

    form: str | Callable[..., str]
    values: tuple[object, ...]

    def __new__(cls, form: str | Callable[..., str], *values: object) -> Text:
        if isinstance(form, str):
            words = form.format(*[display(v.text) if isinstance(v, _NAMES) else v for v in values])
        else:
            words = form(*[v.text if isinstance(v, _NAMES) else v for v in values])
        text = super().__new__(cls, words)
        text.form, text.values = form, values
        return text

    @staticmethod
    def joined(separator: str, values: Iterable[object]) -> Text:
        listed = list(values)
        return Text(separator.join(["{}"] * len(listed)), *listed)

    def renamed(self, names: OriginalNames) -> Text:
        values = [v.renamed(names) if isinstance(v, (Text, *_NAMES)) else v for v in self.values]
        return Text(self.form, *values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.form, *self.values)


def class_text(name: str) -> Text:
    """A class's name, from the spelling of the class file."""
    return Text("{}", ClassName(name))


def type_text(name: str) -> Text:
    """A type as the checker spells it, such as `a/B[]` or `int`."""
    element = name.rstrip("[]")
    if element in PRIMITIVE_NAMES.values():
        return Text("{}", name)
    return Text("{}{}", ClassName(element), name[len(element) :])


@dataclass(unsafe_hash=True, slots=True, repr=False)
class Finding:
    """One error, warning or note. A part that does not apply is None.

    `class_name` is slashed, and `method` is a name followed by its descriptor. `message` states
    the cause in full; `expected` and `found` repeat its two types for programs. `refused_by` names
    the VMs of phones that will not load the class for it.
    """

    severity: str
    rule: str
    message: str
    file: str | None = field(default=None, kw_only=True)
    class_name: str | None = field(default=None, kw_only=True)
    method: str | None = field(default=None, kw_only=True)
    pc: int | None = field(default=None, kw_only=True)
    line: int | None = field(default=None, kw_only=True)
    instruction: str | None = field(default=None, kw_only=True)
    expected: str | None = field(default=None, kw_only=True)
    found: str | None = field(default=None, kw_only=True)
    remedy: str | None = field(default=None, kw_only=True)
    refused_by: frozenset[str] | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        parts = [(part.name, getattr(self, part.name)) for part in fields(self)]
        return f"Finding({', '.join(f'{n}={value!r}' for n, value in parts if value is not None)})"


@dataclass(unsafe_hash=True, slots=True)
class Assumption:
    """A subtype relation that safety rests on, and that an absent class leaves open.

    With `member`, it is rather that the absent `supertype` does not make that member protected.
    """

    subtype: str
    supertype: str
    member: str | None = None


def rename(item: Finding | Assumption, names: OriginalNames) -> None:
    """Put the original names into each part that is a `Text`."""
    for part in fields(item):
        value = getattr(item, part.name)
        if isinstance(value, Text):
            setattr(item, part.name, value.renamed(names))
