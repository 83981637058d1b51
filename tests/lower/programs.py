"""Seeded Java programs that nest the features of features.txt in each other at random.

Each program also has its own random hierarchy of interfaces and classes. It prints all that it
does, class initialisation included, and uses no library method that CLDC lacks.
"""

import random
import re
from dataclasses import dataclass, field
from pathlib import Path

PRELUDE = """
  static final Object LOCK = new Object();
  static int count;
  static void log(String text) { System.out.println(text); }
  static void log(int n) { System.out.println(n); }
  static int t(int n) { log(n); return n; }
  static String t(String text) { log(text); return text; }
  static boolean t(boolean b) { log(b ? "yes" : "no"); return b; }
  static String kind(Throwable e) {
    return e instanceof NullPointerException ? "null" : e instanceof ArithmeticException ? "zero"
        : e instanceof IllegalArgumentException ? "argument" : "other";
  }
"""
LEAVES = {
    "I": ["i", "$N", "count", "t($N)"],
    "S": ["s", '"a"', '"text"'],
    "B": ["(i > 2)", "(count % 2 == 0)", "(i == 0)"],
    "O": ["s"],
    "X": ["Main.count++;", "log(i);"],
}
METHODS = ("a", "b")


@dataclass
class Feature:
    name: str
    release: int
    declarations: list[str] = field(default_factory=list)
    templates: list[tuple[str, str]] = field(default_factory=list)


def _read_features():
    features = []
    for line in Path(__file__).with_name("features.txt").read_text().splitlines():
        if line.startswith("=="):
            _, name, release = line.split()
            features.append(Feature(name, int(release)))
        elif line.startswith(" "):
            features[-1].declarations.append(line)
        elif line and not line.startswith("#"):
            features[-1].templates.append((line[0], line[2:]))
    return features


PLAIN, *FEATURES = _read_features()


@dataclass(eq=False)
class Node:
    """A type of the random hierarchy. `methods` says of each one declared whether it has a body."""

    name: str
    interfaces: list["Node"]
    superclass: "Node | None" = None
    methods: dict[str, bool] = field(default_factory=dict)

    def ancestors(self):
        parents = [*self.interfaces, *filter(None, [self.superclass])]
        return list(dict.fromkeys(a for parent in parents for a in (parent, *parent.ancestors())))

    def bodies(self, method):
        """For each declaration that this type has or inherits, whether it has a body."""
        if method in self.methods:
            return [self.methods[method]]
        owners = [node for node in self.ancestors() if method in node.methods]
        classes = [node for node in owners if node.name.startswith("C")]
        if classes:
            return [classes[0].methods[method]]
        hidden = {ancestor for node in owners for ancestor in node.ancestors()}
        return [node.methods[method] for node in owners if node not in hidden]


def _declare(rng, node, *, is_interface, is_concrete):
    """The source of a type, which overrides all that it must and some more."""
    body = [f"int {node.name}_INIT = t({rng.randrange(100, 200)});"] if rng.random() < 0.5 else []
    body = [f"static {line}" for line in body]
    for method in METHODS:
        inherited = node.bodies(method)
        must = (len(inherited) > 1 and any(inherited)) or (is_concrete and not all(inherited))
        if not must and rng.random() > (0.5 if is_interface else 0.15):
            continue
        node.methods[method] = is_concrete or rng.random() < 0.75
        if not node.methods[method]:
            body.append(f"public abstract int {method}(int n);")
            continue
        calls = [f"{p.name}.super" for p in node.interfaces if _may_call(node, p, method)]
        if node.superclass and node.superclass.bodies(method) == [True]:
            calls.append("super")
        rest = f"{rng.choice(calls)}.{method}(n + 1)" if calls else "n"
        start = "default" if is_interface else "public"
        body.append(f'{start} int {method}(int n) {{ log("{node.name}"); return {rest}; }}')
    if is_interface:
        body.append(f"static int twice(int n) {{ return 2 * n + {len(body)}; }}")
    head = (
        "interface" if is_interface else "static class" if is_concrete else "abstract static class"
    )
    head += f" {node.name}" + (f" extends {node.superclass.name}" if node.superclass else "")
    if node.interfaces:
        head += " extends " if is_interface else " implements "
        head += ", ".join(parent.name for parent in node.interfaces)
    return f"  {head} {{ {' '.join(body)} }}"


def _may_call(node, parent, method):
    """Whether JLS 15.12.3 allows `Parent.super.method()`: no other supertype may refine it."""
    others = [other for other in (*node.interfaces, node.superclass) if other and other != parent]
    line = {parent, *parent.ancestors()}
    is_alone = not any(line & {other, *other.ancestors()} for other in others)
    return is_alone and parent.bodies(method) == [True]


def hierarchy(rng):
    """A feature made of random interfaces with default methods, and classes that inherit them."""
    feature = Feature("hierarchy", 8)
    interfaces, classes = [], []
    for number in range(rng.randint(2, 4)):
        node = Node(f"I{number}", rng.sample(interfaces, min(number, rng.randrange(3))))
        feature.declarations.append(_declare(rng, node, is_interface=True, is_concrete=False))
        feature.templates.append(("I", f"{node.name}.twice($I)"))
        interfaces.append(node)
        known = {method: node.bodies(method) for method in METHODS if node.bodies(method)}
        if sum(not all(bodies) for bodies in known.values()) == 1:
            feature.templates += [("I", f"(({node.name}) n# -> $I).{m}($I)") for m in known]
    for number in range(rng.randint(2, 3)):
        parents = rng.sample(interfaces, rng.randint(1, 2))
        node = Node(f"C{number}", parents, rng.choice([None, *classes, *classes]))
        is_concrete = number > 0 or rng.random() < 0.5
        source = _declare(rng, node, is_interface=False, is_concrete=is_concrete)
        feature.declarations.append(source)
        classes.append(node)
        for view in (node, *node.ancestors()) if is_concrete else ():
            made = f"(({view.name}) new {node.name}())"
            feature.templates += [("I", f"{made}.{m}($I)") for m in METHODS if view.bodies(m)]
    return feature


class Writer:
    """Expands templates. Each feature that has one of the kind wanted is equally likely."""

    def __init__(self, rng, features):
        self.rng = rng
        self.features = features
        self.names = 0

    def make(self, kind, depth):
        if kind == "N":
            return str(self.rng.randrange(6))
        offers = [[text for k, text in each.templates if k == kind] for each in self.features]
        choices = self.rng.choice([offer for offer in offers if offer])
        return self.expand(self.rng.choice(choices if depth > 0 else LEAVES[kind]), depth)

    def expand(self, template, depth):
        self.names += 1
        template = template.replace("#", str(self.names))
        return re.sub(
            r"\$([ISBOXN])", lambda m: self.make(m[1], depth - self.rng.randint(1, 2)), template
        )

    def statement(self, feature):
        """A statement that starts from one of the feature's templates."""
        kind, template = self.rng.choice(feature.templates)
        text = self.expand(template, 3)
        return text if kind == "X" else f'log("" + ({text}));'


def program(seed, release, without=()):
    """The source of the class p<seed>.Main, for a compiler of that release.

    `without` names features to leave out.
    """
    rng = random.Random(seed)
    known = [f for f in FEATURES if f.release <= release and f.name not in without]
    chosen = rng.sample(known, 3)
    newest = [f for f in known if f.release > 8 and f not in chosen]
    chosen += rng.sample(newest, min(1, len(newest)))
    if rng.random() < 0.4:
        chosen.append(hierarchy(rng))
    writer = Writer(rng, [PLAIN, *chosen])
    lines = [f"package p{seed};", "public class Main {", PRELUDE]
    lines += [line for feature in chosen for line in feature.declarations]
    steps = [writer.statement(feature) for feature in chosen * 2]
    rng.shuffle(steps)
    for number, step in enumerate(steps):
        lines.append(f"  static void step{number}(final int i, final String s) {{ {step} }}")
    lines.append("  public static void main(String[] args) {")
    lines.append("    for (int i = 0; i < 5; i += 2) {")
    for number in range(len(steps)):
        call = f'step{number}(i, "s" + i);'
        lines.append(f"      try {{ {call} }} catch (RuntimeException e) {{ log(kind(e)); }}")
    return "\n".join([*lines, "    }", "  }", "}", ""])
