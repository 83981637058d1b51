"""What every rule of lint works with: the classes, their hierarchy, and the findings so far."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.locate import locate
from stackproof.lint.uses import ConstantUse, uses_in
from stackproof.report import NOTE, WARNING, Finding
from stackproof.types.ancestry import UNKNOWN
from stackproof.types.hierarchy import Hierarchy

if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.classfile.info import ClassInfo
    from stackproof.classfile.model import ClassFile
    from stackproof.platform.library import Library


class LintContext:
    """`own` has the outlines of the suite's classes. `hierarchy` sees those, and the library's."""

    def __init__(self, classes: Sequence[ClassFile], library: Library) -> None:
        self.classes = classes
        self.library = library
        self.own: dict[str, ClassInfo] = {}
        for cf in classes:
            # Which of a multi-release jar's versions serves depends on the JVM.
            self.own[cf.name] = UNKNOWN if cf.name in self.own else cf.info()
        self.hierarchy = Hierarchy(self._find, library.is_optional)
        self.findings: list[Finding] = []
        #: The findings that the user has accepted. They still bear on whether the suite loads.
        self.waived: list[Finding] = []
        self._uses: dict[ClassFile, dict[int, list[ConstantUse]]] = {}

    def _find(self, name: str) -> ClassInfo | None:
        return self.own.get(name) or self.library.find(name)

    def uses(self, cf: ClassFile) -> dict[int, list[ConstantUse]]:
        """What `uses_in` gives, worked out once for each class."""
        if cf not in self._uses:
            self._uses[cf] = uses_in(cf)
        return self._uses[cf]

    def warn(
        self,
        rule: str,
        message: str,
        remedy: str | None,
        cf: ClassFile | None = None,
        method: int | None = None,
        pc: int | None = None,
    ) -> Finding:
        """Add a warning, placed at a class, at the method of that index, or at an offset in it."""
        finding = Finding(WARNING, rule, message, pc=pc, remedy=remedy)
        self.findings.append(finding if cf is None else locate(finding, cf, method))
        return finding

    def note(
        self,
        rule: str,
        message: str,
        remedy: str | None,
        cf: ClassFile | None = None,
        method: int | None = None,
        pc: int | None = None,
    ) -> Finding:
        """Add a note, which never fails a run."""
        finding = self.warn(rule, message, remedy, cf, method, pc)
        finding.severity = NOTE
        return finding
