"""Names as a Java programmer writes them, and remedies that several warnings share."""

from __future__ import annotations

from stackproof.classfile.names import display, split_method_descriptor, type_name
from stackproof.errors import Rejected
from stackproof.report import ClassName, Descriptor, MemberName, Text

COMPILER = "ecj -source 1.3 -target 1.1 -bootclasspath cldcapi11.jar:midpapi20.jar -d classes src"
RECOMPILE = f"compile for CLDC, with your API jars: {COMPILER}"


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
