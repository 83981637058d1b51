"""What the hierarchy needs to know of a class, wherever it comes from."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

ACC_PUBLIC: Final = 0x0001
ACC_PRIVATE: Final = 0x0002
ACC_PROTECTED: Final = 0x0004
ACC_STATIC: Final = 0x0008
ACC_FINAL: Final = 0x0010
ACC_SUPER: Final = 0x0020
ACC_SYNCHRONIZED: Final = 0x0020
ACC_VOLATILE: Final = 0x0040
ACC_BRIDGE: Final = 0x0040
ACC_TRANSIENT: Final = 0x0080
ACC_VARARGS: Final = 0x0080
ACC_NATIVE: Final = 0x0100
ACC_INTERFACE: Final = 0x0200
ACC_ABSTRACT: Final = 0x0400
ACC_STRICT: Final = 0x0800
ACC_ANNOTATION: Final = 0x2000
ACC_ENUM: Final = 0x4000
ACC_MODULE: Final = 0x8000


class ClassInfo:
    """A class's place in the hierarchy. Its members are read on first use."""

    def __init__(
        self,
        name: str,
        flags: int,
        superclass: str | None,
        interfaces: tuple[str, ...],
        load_members: Callable[[], dict[tuple[str, str], int]],
    ) -> None:
        self.name = name
        self.flags = flags
        self.superclass = superclass
        self.interfaces = interfaces
        self._load_members = load_members
        self._members: dict[tuple[str, str], int] | None = None

    @property
    def is_interface(self) -> bool:
        return self.flags & ACC_INTERFACE != 0

    @property
    def members(self) -> dict[tuple[str, str], int]:
        """The flags of each declared field and method, by name and descriptor."""
        if self._members is None:
            self._members = self._load_members()
        return self._members
