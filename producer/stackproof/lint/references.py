"""The classes and members that a suite names, judged once each, and the places that use them."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile import pool as kinds
from stackproof.classfile.binary import u2, u4
from stackproof.classfile.reader import ClassFile
from stackproof.errors import Rejected
from stackproof.lint.code import offsets_of, opcode_set, stack_map
from stackproof.lint.frames import read_frames
from stackproof.lint.scope import UNKNOWN, Scope
from stackproof.platform.catalog import APIS, OPTIONAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Final

_TAKE_CONSTANT: Final = opcode_set(
    [
        *range(ops.LDC, ops.LDC2_W),
        *range(ops.GETSTATIC, ops.INVOKEDYNAMIC),
        *[ops.NEW, ops.ANEWARRAY, ops.CHECKCAST, ops.INSTANCEOF, ops.MULTIANEWARRAY],
    ]
)


class Target:
    """A class, or with `member` one of its members, that is missing or lies in an optional API.

    `apis` are the optional APIs of which any one supplies it; with none, it is missing.
    `constants` are the entries of constant pools that name it.
    """

    def __init__(self, name: str, member: tuple[str, str] | None, apis: list[str]) -> None:
        self.name = name
        self.member = member
        self.apis = apis
        self.constants: list[tuple[ClassFile, int]] = []


class References:
    """Reads constant pools only. A constant may be unused: `uses_in` tells."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.targets: list[Target] = []
        self._classes: dict[str, Target | None] = {}
        self._members: dict[str, Target | None] = {}
        self._base = [APIS[name] for name in scope.library.apis if name not in OPTIONAL]

    def scan(self, classes: Sequence[ClassFile]) -> list[Target]:
        for cf in classes:
            try:
                self._scan_class(cf)
            except (Rejected, IndexError):
                pass  # The checker reports the damage.
        return self.targets

    def _scan_class(self, cf: ClassFile) -> None:
        data = cf.data
        pool = cf.pool
        this = u2(data, pool.end + 2)
        # A NameAndType and a declaration both hold the two indices, so no text need be read.
        declared = {u4(data, member.start + 2) for member in cf.fields + cf.methods}
        for index, at in enumerate(pool.offsets):
            tag = data[at]
            if tag == kinds.CLASS:
                target = self._class(pool.class_name(index))
            elif kinds.FIELD <= tag <= kinds.INTERFACE_METHOD:
                pair = pool.offsets[u2(data, at + 3)]
                if u2(data, at + 1) == this and u4(data, pair + 1) in declared:
                    continue
                owner, name, descriptor = pool.member(index)
                target = self._member(owner, name, descriptor)
            else:
                continue
            if target is not None:
                target.constants.append((cf, index))

    def _class(self, name: str) -> Target | None:
        if name.startswith("["):
            name = name.lstrip("[")[1:-1]
        if not name or name in self.scope.own:
            return None
        if name not in self._classes:
            known = self.scope.find(name) is not None
            apis = self._optional(name, None) if known else []
            self._classes[name] = self._add(name, None, apis) if apis or not known else None
        return self._classes[name]

    def _member(self, owner: str, name: str, descriptor: str) -> Target | None:
        """A member counts as a use of its class, unless there is more to say about it."""
        key = f"{owner};{name};{descriptor}"
        if key not in self._members:
            self._members[key] = self._judge(owner, name, descriptor)
        return self._members[key]

    def _judge(self, owner: str, name: str, descriptor: str) -> Target | None:
        of_class = self._class(owner)
        declarer = self.scope.declarer(owner, name, descriptor)
        if declarer is None:
            return self._add(owner, (name, descriptor), [])
        if declarer is UNKNOWN or declarer.name in self.scope.own:
            return of_class
        apis = self._optional(declarer.name, (name, descriptor))
        if apis and (of_class is None or apis != of_class.apis):
            return self._add(owner, (name, descriptor), apis)
        return of_class

    def _optional(self, name: str, member: tuple[str, str] | None) -> list[str]:
        """The optional APIs that have this, unless the configuration or profile has it too."""
        if not self.scope.library.is_me or any(api.has(name, member) for api in self._base):
            return []
        return [api for api in OPTIONAL if APIS[api].has(name, member)]

    def _add(self, name: str, member: tuple[str, str] | None, apis: list[str]) -> Target:
        self.targets.append(Target(name, member, apis))
        return self.targets[-1]


def uses_in(cf: ClassFile) -> dict[int, tuple[int | None, int | None]]:
    """The method and offset of the first use of each constant that a VM may have to resolve.

    Supertypes and method handles have no method, and the types in a StackMap no offset.
    """
    uses: dict[int, tuple[int | None, int | None]] = {}
    for at in [cf.pool.end + 4, *range(cf.pool.end + 8, cf.fields_at, 2)]:
        uses[u2(cf.data, at)] = (None, None)
    in_maps: dict[int, tuple[int | None, int | None]] = {}
    for number, method in enumerate(cf.methods):
        try:
            code = method.code()
            if code is None:
                continue
            bytecode = code.bytecode
            for pc in offsets_of(bytecode, _TAKE_CONSTANT):
                index = bytecode[pc + 1] if bytecode[pc] == ops.LDC else u2(bytecode, pc + 1)
                uses.setdefault(index, (number, pc))
            for handler in code.handlers:
                uses.setdefault(handler.catch, (number, handler.target))
            for frame in read_frames(stack_map(code), cf.pool).values():
                for index in frame.constants:
                    in_maps.setdefault(index, (number, None))
        except (Rejected, IndexError):
            continue  # The checker reports the damage.
    for index in cf.pool.indices(kinds.METHOD_HANDLE):
        uses.setdefault(u2(cf.data, cf.pool.offsets[index] + 2), (None, None))
    return in_maps | uses
