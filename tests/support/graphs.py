"""Random programs in the small language of Besson et al., as data and as class files.

A program is a graph of nodes over a few reference variables. A node has statements:
("new", x, class), ("null", x), ("copy", x, y) and ("use", x, type). Its generator keeps only uses
that the least fixpoint proves, so every program is safe with conjunction types.
"""

import random
from dataclasses import dataclass

from support.asm import OBJECT, assemble

VARIABLES = 2
NULL = "null"


@dataclass
class Program:
    supertypes: dict  # by name; each set has the type itself
    interfaces: list
    statements: list  # by node
    successors: list  # by node

    def run(self, node, state):
        """The least state after a node. A variable is NULL or a set of supertypes."""
        state = list(state)
        for kind, x, *rest in self.statements[node]:
            if kind == "new":
                state[x] = self.supertypes[rest[0]]
            elif kind != "use":
                state[x] = NULL if kind == "null" else state[rest[0]]
        return state

    def least_fixpoint(self):
        states = {0: [NULL] * VARIABLES}
        pending = [0]
        while pending:
            node = pending.pop()
            after = self.run(node, states[node])
            for target in self.successors[node]:
                pairs = zip(states.get(target, after), after, strict=True)
                joined = [b if a == NULL else a if b == NULL else a & b for a, b in pairs]
                if joined != states.get(target):
                    states[target] = joined
                    pending.append(target)
        return states

    def _declarations(self):
        lines = []
        for name, above in self.supertypes.items():
            parents = " ".join(sorted(above & set(self.interfaces) - {name}))
            if name in self.interfaces:
                lines.append(f"interface {name} extends {parents}")
            elif name != OBJECT:
                lines.append(f"class {name} implements {parents}")
        return lines

    def _code(self, node):
        lines = [f"n{node}: nop"]
        for kind, x, *rest in self.statements[node]:
            if kind == "new":
                lines.append(
                    f"new {rest[0]} | dup | invokespecial {rest[0]}.<init>()V | astore {x}"
                )
            elif kind == "use":
                lines.append(f"aload {x} | invokestatic Case.use(L{rest[0]};)V")
            else:
                lines.append(
                    f"{'aconst_null' if kind == 'null' else f'aload {rest[0]}'} | astore {x}"
                )
        cases = " ".join(f"{key}:n{target}" for key, target in enumerate(self.successors[node]))
        return [*lines, f"invokestatic Case.choose()I | lookupswitch {cases} default:end"]

    def classes(self):
        """`Case.run` has a frame for each node in order, and then one for its `return`."""
        lines = [*self._declarations(), "class Case", "method static native choose ()I"]
        lines += [f"method static native use (L{name};)V" for name in self.supertypes]
        lines.append("method static run ()V")
        lines += [f"aconst_null | astore {x}" for x in range(VARIABLES)]
        lines.append("goto n0")
        for node in range(len(self.statements)):
            lines += self._code(node)
        return assemble("\n".join([*lines, "end: return"]))


def hierarchy(rng):
    """The supertypes of a few interfaces and classes, and the names of the interfaces."""
    supertypes = {OBJECT: frozenset([OBJECT])}
    interfaces = []
    for name in ["I0", "I1", "I2", "I3", "I4", "A", "B", "C"]:
        share = 0.25 if name.startswith("I") else 0.7
        parents = [supertypes[each] for each in interfaces if rng.random() < share]
        supertypes[name] = frozenset([name, OBJECT]).union(*parents)
        if name.startswith("I"):
            interfaces.append(name)
    return supertypes, interfaces


def _assignment(rng):
    x = rng.randrange(VARIABLES)
    return rng.choice(
        [("new", x, rng.choice("ABC"))] * 5 + [("copy", x, 1 - x)] * 2 + [("null", x)]
    )


def program(seed):
    """Nodes 1 to 3 make objects, and later nodes join two earlier ones, so conjunctions abound."""
    rng = random.Random(seed)
    count = rng.randint(6, 9)
    statements = [[], *([("new", x, rng.choice("ABC")) for x in range(VARIABLES)] for _ in "123")]
    successors = [[1, 2, 3], *([] for _ in range(1, count))]
    for node in range(4, count):
        statements.append([_assignment(rng)] if rng.random() < 0.3 else [])
        for source in rng.sample(range(1, 4) if node < 6 else range(3, node), 2):
            successors[source].append(node)
    if rng.random() < 0.3:
        successors[-1].append(rng.randrange(1, count))
    made = Program(*hierarchy(rng), statements, successors)
    for node, state in made.least_fixpoint().items():
        for x, known in enumerate(state):
            if known != NULL and rng.random() < 0.6:
                demand = rng.choice(sorted(known)) if node < 6 or rng.random() < 0.3 else OBJECT
                statements[node].insert(0, ("use", x, demand))
    return made
