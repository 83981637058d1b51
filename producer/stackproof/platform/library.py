"""The classes outside the input, layered."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.names import display
from stackproof.errors import Rejected
from stackproof.platform.catalog import APIS, OPTIONAL
from stackproof.report import WARNING, Finding
from stackproof.types.ancestry import Ancestry

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from stackproof.classfile.info import ClassInfo
    from stackproof.classfile.model import ClassFile
    from stackproof.platform.source import Source


class Library:
    """What an input runs against. The first of `sources` that has a class supplies it.

    The input's own classes take the place of the library's, except for those of `reserved`: these
    stay in the table, so that the checker refuses the input. `apis` names the built-in sources.
    `findings` grows as damaged library classes are met.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        *,
        reserved: Sequence[Source] = (),
        classes: Sequence[ClassFile] = (),
        apis: Sequence[str] = (),
        is_me: bool = False,
        description: str = "the class path",
    ) -> None:
        self.sources = sources
        self.reserved = reserved
        self.apis = apis
        self.is_me = is_me
        self.description = description
        self.findings: list[Finding] = []
        self._classes = classes
        self._own = {cf.name for cf in classes}
        self._found: dict[str, ClassInfo | None] = {}
        self._origins: dict[str, Source] = {}
        self._table: bytes | None = None

    def serve(self, classes: Sequence[ClassFile]) -> None:
        """Take these for the input's classes, after a pass has changed them."""
        own = {cf.name for cf in classes}
        for name in own ^ self._own:
            self._found.pop(name, None)
        self._classes, self._own, self._table = classes, own, None

    def find(self, name: str) -> ClassInfo | None:
        """The library's class of this name."""
        if name not in self._found:
            self._found[name] = self._search(name)
        return self._found[name]

    def origin(self, name: str) -> Source | None:
        """The source that supplies a class."""
        return self._origins[name] if self.find(name) else None

    def is_optional(self, name: str) -> bool:
        """Whether a class of the library lies outside the configuration and the profile.

        A class that only the class path has is optional too: it may be a vendor's.
        """
        if not self.is_me or name in self._own:
            return False
        standard = [api for api in self.apis or APIS if api not in OPTIONAL]
        return not any(APIS[api].find(name) for api in standard)

    def _search(self, name: str) -> ClassInfo | None:
        for source in self.reserved if name in self._own else self.sources:
            try:
                info = source.find(name)
            except Rejected as refusal:
                message = f"{display(name)} in {source.label} is ignored: {refusal.message}"
                self.findings.append(Finding(WARNING, "classpath", message, remedy=refusal.remedy))
                continue
            if info is not None:
                self._origins[name] = source
                return info
        return None

    def closure(self, names: Iterable[str]) -> list[ClassInfo]:
        """The library's classes among `names` and all their supertypes, by name."""
        types = [info for _, info in Ancestry(self.find).walk(*sorted(set(names))) if info]
        return sorted(types, key=lambda info: info.name)

    def named_types(self) -> list[ClassInfo]:
        """The library's types that the input names, and their supertypes."""
        from stackproof.platform.mentions import mentioned

        return self.closure(mentioned(self._classes) if self.sources else set())

    def table(self) -> bytes:
        """The checker's platform table for this input: the types that it names, and no others."""
        from stackproof.platform.table import build_table

        if self._table is None:
            self._table = build_table(self.named_types())
        return self._table
