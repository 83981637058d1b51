"""Names as a Java programmer writes them, and remedies that several warnings share."""

from __future__ import annotations

from stackproof.classfile.names import display, split_method_descriptor, type_name
from stackproof.errors import Rejected
from stackproof.report import ClassName, Descriptor, MemberName, Text

LOWER = "run `stackproof preverify`, without --no-lower, which rewrites this for phones"
RECOMPILE = (
    "compile with `stackproof api -o api.jar` and `javac -source 8 -target 8 -bootclasspath "
    "api.jar`, which shows all that phones lack, and preverify javac's own output"
)


def refusers_shown(refused_by: frozenset[str]) -> str:
    """The subject and verb of a clause such as `KVM refuses`."""
    return "phones refuse" if len(refused_by) > 1 else f"{min(refused_by)} refuses"


def class_shown(name: str) -> Text:
    """A class or array, such as `java.lang.String[]`, from the name in its Class constant."""
    return Text(_dotted, ClassName(name))


def member_shown(owner: str, name: str, descriptor: str, *, with_package: bool = True) -> Text:
    """A field or method, such as `java.lang.Integer.valueOf(int)`."""
    member = MemberName(owner, name, descriptor)
    return Text(_member, ClassName(owner), member, Descriptor(descriptor), with_package)


def _dotted(name: str) -> str:
    return (type_name(name) if name.startswith("[") else display(name)).replace("/", ".")


def _simple_name(shown: str) -> str:
    return shown.rpartition("/")[2].rpartition(".")[2]


def _member(owner: str, name: str, descriptor: str, with_package: bool) -> str:
    shown = f"{_dotted(owner) if with_package else _simple_name(_dotted(owner))}.{display(name)}"
    try:
        parameters = split_method_descriptor(descriptor)[0]
    except Rejected:
        return shown
    return f"{shown}({', '.join(_simple_name(type_name(each)) for each in parameters)})"
