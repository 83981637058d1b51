"""Random well-typed methods of shapes that no compiler writes, as text for support.asm.

Any node may jump to any other or be a handler, locals change their kind freely, and values wait on
the stack. A method is grown in three steps, each on the least types of the one before: stores of
new values, then copies, then uses.
"""

import random

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.instructions import decode
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import descriptor_of
from stackproof.errors import Rejected
from stackproof.passes.certify import bare_code
from stackproof.types import lattice
from support.asm import assemble

# `Gone` is absent.
LIBRARY = """
interface I | interface J | interface K extends I
class Root | class Base extends Root | class Other implements J K
class Left extends Base implements I J | class Right extends Base implements J K
class Heir extends Gone implements I
"""
CLASSES = ["Left", "Right", "Base", "Other", "K", "java/lang/Object", "java/lang/Error"]
ARRAYS = ["[LLeft;", "[LRight;", "[[LLeft;", "[[LBase;", "[I", "[[I"]
LOCALS = 6
PRIMITIVE_USES = {
    lattice.INT: ["iload {} | pop", "iinc {} 1"],
    lattice.FLOAT: ["fload {} | pop"],
    lattice.LONG: ["lload {} | pop2"],
}


class Tangle:
    """With `irregular`, classes may be absent, and an object may be initialised in a later node."""

    def __init__(self, seed, irregular):
        self.rng = rng = random.Random(seed)
        self.irregular = irregular
        self.types = rng.sample(
            CLASSES + ARRAYS + ["Gone", "Heir"] * 3 * irregular, rng.randint(2, 4)
        )
        self.use_share = rng.choice([0.1, 0.3, 0.7])
        count = rng.randint(4, 12)
        self.stacks = ["", *rng.choices(["", "a", "l"], [6, 3, 1], k=count - 1)]
        self.bodies = [[self._store() for _ in range(rng.randint(0, 2))] for _ in range(count)]
        self.bodies[0] += [self._store() for _ in range(LOCALS)]
        self.arrivals = [self._arrival(stack) for stack in self.stacks]
        self.endings = [self._ending(node) for node in range(count)]
        self.handlers = []
        for target in [node for node, stack in enumerate(self.stacks) if stack == "a"]:
            if rng.random() < 0.5:
                start, end = sorted(rng.sample(range(1, count + 1), 2))
                caught = rng.choice(["any", "java/lang/Error", "java/lang/Exception"])
                self.handlers.append(f"catch n{start} n{end} n{target} {caught}")

    def _reference(self):
        name = self.rng.choice(self.types)
        field = f"getstatic Case.field:{descriptor_of(name)}"
        return self.rng.choice(["aconst_null", f"aconst_null | checkcast {name}", field, field])

    def _store(self):
        local = self.rng.randrange(LOCALS)
        choices = {
            f"{self._reference()} | astore {local}": 12,
            f"iconst_0 | istore {local}": 4,
            f"fconst_0 | fstore {local}": 1,
            f"lconst_0 | lstore {local}": 2,
            f"new Left | astore {local}": 1,
            f"new Left | dup | astore {local} | invokespecial Left.<init>()V": 1,
        }
        return self.rng.choices(list(choices), list(choices.values()))[0]

    def _arrival(self, stack):
        drop = {"": "nop", "a": "pop", "l": "pop2"}[stack]
        store = f"{stack}store {self.rng.randrange(LOCALS)}"
        return store if stack and self.rng.random() < 0.7 else drop

    def _ending(self, node):
        rng = self.rng
        is_last = node + 1 == len(self.stacks)
        kind = rng.choice(["goto", "switch", "return"] + ["if", "if", "fall"] * 2 * (not is_last))
        if kind == "return" and node > 0:
            return rng.choice(["return", "aconst_null | athrow"])
        stack = self.stacks[node + 1] if kind in ("if", "fall") else rng.choice(self.stacks)
        a, b, c = rng.choices([n for n, other in enumerate(self.stacks) if other == stack], k=3)
        push = {"": "nop", "a": self._reference(), "l": "lconst_0"}[stack]
        jumps = {"if": f"iconst_0 | ifeq n{a}", "fall": "nop", "goto": f"goto n{a}"}
        switch = f"iconst_0 | tableswitch 0:n{a} 1:n{b} default:n{c}"
        return f"{push} | {jumps.get(kind, switch)}"

    def text(self):
        lines = [f"class Case | method static run (LLeft;IJ)V stack 4 locals {LOCALS + 2}"]
        for node, body in enumerate(self.bodies):
            lines.append(f"n{node}: {self.arrivals[node]} | sipush {node} | pop")
            lines += [*body, self.endings[node]]
        return "\n".join([*lines, f"n{len(self.bodies)}:", *self.handlers])

    def _least(self, hierarchy):
        """The types of the locals where the body of each reachable node starts."""
        cf = ClassFile(assemble(self.text())["Case"])
        code = bare_code(cf.methods[0])
        marks = [each.pc for each in decode(code.bytecode) if each.op == ops.SIPUSH]
        analysis = infer(Scope(cf, hierarchy), cf.methods[0], CheckedCode(code), marks)
        return {
            u2(code.bytecode, block.pc + 1): lattice.whole_values(block.least()[:LOCALS])
            for block in analysis.blocks
            if block.pc in marks and block.values
        }

    def add_copies(self, hierarchy):
        for node, types in self._least(hierarchy).items():
            local = self.rng.randrange(len(types))
            store = f"astore {self.rng.randrange(LOCALS)}"
            if types[local].element is not None:
                self.bodies[node].insert(0, f"aload {local} | iconst_0 | aaload | {store}")
            elif types[local].is_object:
                self.bodies[node].insert(0, f"aload {local} | {store}")
            elif types[local].kind == lattice.UNINITIALISED and self.irregular:
                self.bodies[node].insert(0, f"aload {local} | invokespecial Left.<init>()V")

    def add_uses(self, hierarchy):
        for node, types in self._least(hierarchy).items():
            for local, type_ in enumerate(types):
                uses = self._uses(hierarchy, type_)
                if uses and self.rng.random() < self.use_share:
                    self.bodies[node].insert(0, self.rng.choice(uses).format(local))

    def _uses(self, hierarchy, type_):
        if not type_.is_object:
            return PRIMITIVE_USES.get(type_)
        names = ["Root", "I", "J", "[LI;", "[LJ;", "[LRoot;", *self.types]
        accepts = hierarchy.admits if self.rng.random() < 0.2 else hierarchy.proves
        demands = [name for name in names if accepts(type_, hierarchy.named(name))]
        uses = ["pop", *[f"invokestatic Case.use({descriptor_of(name)})V" for name in demands]]
        if hierarchy.proves(type_, lattice.ANY_ARRAY):
            uses.append("arraylength | pop")
        return ["aload {} | " + use for use in uses]


def tangle(seed, hierarchy, irregular=False):
    """The text of a class `Case` over LIBRARY; None if the copies spoil one another."""
    made = Tangle(seed, irregular)
    try:
        made.add_copies(hierarchy)
        made.add_uses(hierarchy)
    except Rejected:
        return None
    return made.text()
