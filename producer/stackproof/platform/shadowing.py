"""Classes that both the input and the JDK have."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.info import ACC_FINAL, ACC_INTERFACE
from stackproof.classfile.names import OBJECT, display
from stackproof.errors import Rejected
from stackproof.platform.source import Source
from stackproof.report import WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.classfile.info import ClassInfo
    from stackproof.classfile.model import ClassFile

# Public, private, protected, static and final: the flags of a member that typing rests on.
_MEMBER_FLAGS = 0x1F


class KeptJdkClasses(Source):
    """The JDK's classes whose names the input may not take.

    A copy that declares just what the JDK's does is harmless: the verdict holds for either. One
    that differs gets a warning in `findings`, or is refused if it lies in java.*, where no
    application may define a class. A module or a core library may replace a part of the JDK.
    """

    def __init__(self, jdk: Source, classes: Sequence[ClassFile], findings: list[Finding]) -> None:
        self.label = jdk.label
        self._kept: dict[str, ClassInfo] = {}
        may_replace = any(cf.name in ("module-info", OBJECT) for cf in classes)
        message = (
            f"{jdk.label} has a different class of this name; the verdict holds for the input's, "
            "but a JVM loads its own"
        )
        remedy = "leave the class out, unless it is meant to replace the JDK's"
        for cf in classes:
            try:
                original = jdk.find(cf.name)
                if original is None or _outline(original) == _outline(cf.info()):
                    continue
            except Rejected:
                continue  # Whoever needs the damaged class reports it.
            if cf.name.startswith("java/") and not may_replace:
                self._kept[cf.name] = original
            else:
                name = display(cf.name)
                findings.append(
                    Finding(WARNING, "shadowed-class", message, class_name=name, remedy=remedy)
                )

    def find(self, name: str) -> ClassInfo | None:
        return self._kept.get(name)

    def names(self) -> list[str]:
        return list(self._kept)


def _outline(info: ClassInfo) -> tuple[object, ...]:
    members = {member: flags & _MEMBER_FLAGS for member, flags in info.members.items()}
    return info.flags & (ACC_FINAL | ACC_INTERFACE), info.superclass, info.interfaces, members
