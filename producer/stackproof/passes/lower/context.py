"""What the passes share: the classes being lowered, their hierarchy, and the findings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import (
    Attribute,
    InnerClass,
    find_attribute,
    read_inner_classes,
)
from stackproof.classfile.binary import u2s
from stackproof.classfile.constants import MemberRef, Symbol
from stackproof.classfile.info import ACC_FINAL, ACC_INTERFACE, ACC_PRIVATE, ACC_STATIC, ACC_SUPER
from stackproof.classfile.locate import locate_at
from stackproof.classfile.model import new_class
from stackproof.classfile.names import display
from stackproof.errors import Rejected
from stackproof.passes.lower.lazy_code import LazyCode
from stackproof.report import ERROR, Finding, class_text

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from stackproof.classfile.body import Body
    from stackproof.classfile.constants import Constant
    from stackproof.classfile.info import ClassInfo
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile, Method
    from stackproof.program import Program

#: Instructions that take the place of one, or None to leave it as it is.
Replacement: TypeAlias = "list[Instruction] | None"

#: A question about an instruction's opcode and constant.
Test: TypeAlias = "Callable[[Instruction], bool]"

ACC_SYNTHETIC = 0x1000
CALL_SITES = frozenset([ops.INVOKEDYNAMIC])
INVOKES = frozenset(range(ops.INVOKEVIRTUAL, ops.INVOKEDYNAMIC))
MEMBER_USES = frozenset(range(ops.GETSTATIC, ops.INVOKEDYNAMIC))


@dataclass(slots=True)
class Site:
    """An instruction, and where it stands."""

    cf: ClassFile
    method: Method
    instruction: Instruction

    @property
    def scratch(self) -> int:
        """The first unused local. No replacement runs inside another, so all can start there."""
        return self.method.edit().max_locals


class Lowering:
    """`classes` are those that will be written anew: the modern ones, and those added."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.classes: dict[str, ClassFile] = {}
        self.findings: list[Finding] = []
        self.current: tuple[ClassFile, Method | None] | None = None
        #: For a generated class or method, the place in the user's code that it stands for.
        self.sources: dict[Method, Site] = {}
        self.code: dict[Method, LazyCode] = {}
        self._outlines: dict[str, ClassInfo | None] = {}
        self._supertypes: dict[str, list[str]] = {}
        self._numbers: dict[tuple[str, str], int] = {}

    @property
    def is_cldc_1_0(self) -> bool:
        """Whether the target is CLDC 1.0, by its name or by a class path that stands for it."""
        is_named = "cldc1.0" in self.program.library.apis
        return is_named or self.find("java/lang/NoClassDefFoundError") is None

    def open(self, cf: ClassFile) -> None:
        """Have passes work on a class."""
        self.classes[cf.name] = cf
        constants: dict[int, Constant] = {}
        for method in cf.methods:
            self.current = cf, method
            code = method.code()
            if code is not None:
                self.code[method] = LazyCode(method, code, constants)

    def add_class(self, cf: ClassFile, source: ClassFile | None = None) -> ClassFile:
        """Add a class. Stack traces and findings about it name the source file of `source`."""
        file = None if source is None else source.source_file
        if file is not None:
            cf.attributes.append(Attribute("SourceFile", u2s(cf.pool.add_utf8(file))))
        self.program.add(cf, source)
        self.classes[cf.name] = cf
        self._outlines.pop(cf.name, None)
        return cf

    def add_helper(self, host: ClassFile, kind: str, interfaces: Iterable[str] = ()) -> ClassFile:
        """A new class beside `host`, with a name such as `Host$$Lambda1`."""
        while True:
            name = f"{host.name}$${kind}{self._next_number(host, kind)}"
            if self.program.get(name) is None:
                made = new_class(name, interfaces=interfaces, flags=ACC_FINAL | ACC_SUPER)
                return self.add_class(made, host)

    def add_private(
        self, site: Site, kind: str, descriptor: str, code: list[Instruction]
    ) -> MemberRef:
        """Add a static method such as `switch$1` for a site to its own class."""
        while True:
            name = f"{kind}${self._next_number(site.cf, kind)}"
            if self.flags(site.cf.name, name, descriptor) is None:
                self.add_method_for(site, site.cf, ACC_PRIVATE | ACC_STATIC, name, descriptor, code)
                return own_method(site.cf, name, descriptor)

    def _next_number(self, host: ClassFile, kind: str) -> int:
        self._numbers[host.name, kind] = self._numbers.get((host.name, kind), 0) + 1
        return self._numbers[host.name, kind]

    def add_method(
        self, cf: ClassFile, flags: int, name: str, descriptor: str, code: list[Instruction]
    ) -> Method:
        method = cf.add_method(flags, name, descriptor, code)
        self.code[method] = LazyCode(method, None, {})
        return method

    def add_method_for(
        self,
        site: Site,
        cf: ClassFile,
        flags: int,
        name: str,
        descriptor: str,
        code: list[Instruction],
    ) -> Method:
        """Add a method that does the work of the instruction at `site`, and so has its line."""
        for each in code:
            each.line = site.instruction.line
        method = self.add_method(cf, flags, name, descriptor, code)
        self.sources[method] = self.sources.get(site.method, site)
        return method

    def move_body(self, source: Method, target: Method) -> None:
        target.set_body(self.code.pop(source).body())
        self.code[target] = LazyCode(target, None, {})
        source.set_code(None)

    def mentions(self, name: str) -> bool:
        """Whether a name may occur in the classes as they were read. This spares most searches."""
        wanted = name.encode()
        return any(wanted in cf.data for cf in self.classes.values())

    def methods(self) -> Iterator[tuple[ClassFile, LazyCode]]:
        """Every method with code, but for those that are added meanwhile."""
        for cf in list(self.classes.values()):
            for method in list(cf.methods):
                if method in self.code:
                    self.current = cf, method
                    yield cf, self.code[method]

    def uses(self, opcodes: frozenset[int]) -> list[tuple[ClassFile, Instruction]]:
        """What `LazyCode.uses` gives, for all methods."""
        return [(cf, each) for cf, code in self.methods() for each in code.uses(opcodes)]

    def bodies(
        self, opcodes: frozenset[int], test: Test
    ) -> Iterator[tuple[ClassFile, Method, Body]]:
        """The methods in which an instruction has one of the opcodes and passes the test."""
        for cf, code in self.methods():
            if any(map(test, code.uses(opcodes))):
                yield cf, code.method, code.body()

    def sites(self, opcodes: frozenset[int], test: Test) -> Iterator[Site]:
        """The instructions that have one of the opcodes and pass the test."""
        for cf, method, _ in self.bodies(opcodes, test):
            yield from [
                Site(cf, method, each) for each in filter(test, self.code[method].uses(opcodes))
            ]

    def rewrite(
        self, opcodes: frozenset[int], test: Test, replace: Callable[[Site], Replacement]
    ) -> None:
        """Offer each of the `sites` to `replace`."""
        for cf, method, body in self.bodies(opcodes, test):
            found = filter(test, self.code[method].uses(opcodes))
            body.rewrite({each: replace(Site(cf, method, each)) for each in found}.get)

    def substitute(
        self, opcodes: frozenset[int], replace: Callable[[Instruction], Replacement]
    ) -> None:
        """As `rewrite`, for a `replace` that only looks at the instruction and changes nothing."""
        self.rewrite(
            opcodes, lambda each: replace(each) is not None, lambda site: replace(site.instruction)
        )

    def find(self, name: str) -> ClassInfo | None:
        """A class's outline. A change to it shows after `forget`."""
        if name not in self._outlines:
            self._outlines[name] = None if name.startswith("[") else self.program.find(name)
        return self._outlines[name]

    def forget(self) -> None:
        self._outlines, self._supertypes = {}, {}

    def superclasses(self, name: str) -> list[ClassInfo]:
        """A class and its superclasses, as far as they are known."""
        chain: dict[str, ClassInfo] = {}
        info = self.find(name)
        while info is not None and info.name not in chain:
            chain[info.name] = info
            info = None if info.superclass is None else self.find(info.superclass)
        return list(chain.values())

    def supertypes(self, name: str) -> list[str]:
        """A class and all its supertypes, absent ones included."""
        if name not in self._supertypes:
            found = {name: None}
            pending = [name]
            while pending:
                info = self.find(pending.pop())
                for parent in (info.superclass, *info.interfaces) if info else ():
                    if parent is not None and parent not in found:
                        found[parent] = None
                        pending.append(parent)
            self._supertypes[name] = list(found)
        return self._supertypes[name]

    def flags(self, owner: str, name: str, descriptor: str) -> int | None:
        """The flags of a member that this very class declares."""
        info = self.find(owner)
        return None if info is None else info.members.get((name, descriptor))

    def declarer(self, member: MemberRef) -> ClassInfo | None:
        """The nearest class that declares a member. Superinterfaces are not searched."""
        key = member.name, member.descriptor
        return next((info for info in self.superclasses(member.owner) if key in info.members), None)

    def refuse(self, site: Site, cause: str, remedy: str) -> None:
        self.report(site, Finding(ERROR, "cannot-lower", cause, remedy=remedy))

    def report(self, site: Site, finding: Finding) -> None:
        site = self.sources.get(site.method, site)
        locate_at(finding, site.cf, site.method, site.instruction)
        if site.instruction.op == ops.INVOKEDYNAMIC:
            finding.instruction = f"invokedynamic {display(site.instruction.call_site.name)}"
        self._record(finding, site.cf)

    def report_current(self, finding: Finding) -> None:
        """Report a fault of the class or method that a pass is working on."""
        if self.current is None:
            self.findings.append(finding)
            return
        cf, method = self.current
        finding.class_name = class_text(cf.name)
        try:
            if method is not None:
                locate_at(finding, cf, method)
        except Rejected:
            pass  # The method's name is what is damaged.
        self._record(finding, cf)

    def _record(self, finding: Finding, cf: ClassFile) -> None:
        finding.file = self.program.view()[cf.name].entry.file
        self.findings.append(finding)


def own_method(cf: ClassFile, name: str, descriptor: str) -> MemberRef:
    """A reference to a method of a class or of an interface."""
    tag = kinds.INTERFACE_METHOD if cf.flags & ACC_INTERFACE else kinds.METHOD
    return MemberRef(tag, cf.name, name, descriptor)


def bootstrapped_by(owner: str) -> Test:
    """The test for an invokedynamic whose bootstrap method is in this class."""
    return lambda instruction: instruction.call_site.bootstrap.member.owner == owner


def names_class(instruction: Instruction) -> bool:
    constant = instruction.constant
    return isinstance(constant, Symbol) and constant.tag == kinds.CLASS


def texts_of(instruction: Instruction) -> tuple[str, ...]:
    """The class names and descriptors in an instruction's constant."""
    constant = instruction.constant
    if isinstance(constant, MemberRef):
        return constant.owner, constant.descriptor
    return (instruction.class_name,) if names_class(instruction) else ()


def is_platform(name: str) -> bool:
    """Whether a class is the phone's own, and so is never lowered."""
    return name.startswith(("java/", "javax/"))


def nesting(cf: ClassFile) -> dict[str, InnerClass]:
    """What a class's InnerClasses attribute says of each class that it lists."""
    attribute = find_attribute(cf.attributes, "InnerClasses")
    rows = [] if attribute is None else read_inner_classes(attribute, cf.pool)
    return {row.name: row for row in rows}
