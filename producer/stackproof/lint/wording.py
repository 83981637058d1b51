"""Names as a Java programmer writes them, and remedies that several warnings share."""

from __future__ import annotations

from stackproof.classfile import names
from stackproof.classfile.locate import locate
from stackproof.classfile.names import display, split_method_descriptor
from stackproof.errors import Rejected
from stackproof.report import Finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stackproof.classfile.reader import ClassFile

COMPILER = "ecj -source 1.3 -target 1.1 -bootclasspath cldcapi11.jar:midpapi20.jar -d classes src"
RECOMPILE = f"compile for CLDC, with your API jars: {COMPILER}"


def dotted(name: str) -> str:
    """A class or array, named as a Class constant names it."""
    return type_name(name) if name.startswith("[") else display(name).replace("/", ".")


def type_name(descriptor: str) -> str:
    return names.type_name(descriptor).replace("/", ".")


def member_name(owner: str, name: str, descriptor: str) -> str:
    """Such as `java.lang.Integer.valueOf(int)`."""
    shown = f"{dotted(owner)}.{display(name)}"
    try:
        parameters = split_method_descriptor(descriptor)[0]
    except Rejected:
        return shown
    return f"{shown}({', '.join(type_name(each).rpartition('.')[2] for each in parameters)})"


class Notes:
    """Collects located findings of one severity."""

    def __init__(self, severity: str, findings: list[Finding]) -> None:
        self.severity = severity
        self.findings = findings

    def add(
        self,
        rule: str,
        message: str,
        remedy: str | None,
        cf: ClassFile | None = None,
        method: int | None = None,
        pc: int | None = None,
    ) -> Finding:
        finding = Finding(self.severity, rule, message, pc=pc, remedy=remedy)
        self.findings.append(finding if cf is None else locate(finding, cf, method))
        return finding
