"""Random Java 1.3 programs with nested try and finally, loops and joins of interface types.

A program prints a hash of all that it did, for each of several inputs. Every jump stands behind a
condition, so the compiler finds no unreachable statement.
"""

import random

PRELUDE = """
interface Named { int name(); }
interface Sized { int size(); }
interface Thing extends Named, Sized {}
abstract class Base { int base() { return 11; } }
class A extends Base implements Thing, Runnable {
    public int name() { return 1; } public int size() { return 2; } public void run() {} }
class B extends Base implements Thing, Runnable {
    public int name() { return 3; } public int size() { return 4; } public void run() {} }
class C implements Thing { public int name() { return 5; } public int size() { return 6; } }
class Box { int held; Box(int value, Named named) { held = value + named.name(); } }
class Oops extends Exception implements Named { public int name() { return 7; } }
class Trace {
    static int hash, state;
    static void log(long value) { hash = hash * 31 + (int) value; }
    static int pick(int n) { state = state * 1103515245 + 12345; return (state >>> 16) % n; }
}
"""

SIMPLE = [
    "log(i += {n});",
    "log(wide = wide * 3 + {n});",
    "thing = new {cls}();",
    "named = thing;",
    "named = new Oops();",
    "thing = pick(2) == 0 ? (Thing) new A() : (Thing) new {cls}();",
    "things = new {cls}[] {{ new {cls}() }};",
    "log(named.name() + thing.size());",
    "log(things[0].size() + things.length);",
    "log(new Box(pick(2) == 0 ? i : {n}, pick(2) == 0 ? named : (Named) thing).held);",
    "log(i / pick(4));",
    "if (pick(4) == 0) throw new Oops();",
    "if (pick(5) == 0) return wide + {n};",
]
COMPOUND = [
    "try {{ {a} }} finally {{ {b} }}",
    "try {{ {a} }} finally {{ {b} }}",
    "try {{ mayThrow(); {a} }} catch (Oops e{id}) {{ named = e{id}; {b} }} finally {{ {c} }}",
    "try {{ {a} }} catch (RuntimeException e{id}) {{ {b} }}",
    "if (pick(2) == 0) {{ {a} }} else {{ {b} }}",
    "synchronized (thing) {{ {a} }}",
    "switch (pick(4)) {{ case 0: {a} case 1: {b} break; default: {c} }}",
    "{{ float f{id} = i; {a} log((long) f{id}); }}",
    "{{ Sized s{id} = thing; {a} log(s{id}.size()); }}",
]


class Writer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.count = 0

    def block(self, depth, loops):
        return " ".join(self.statement(depth, loops) for _ in range(self.rng.randint(1, 2)))

    def statement(self, depth, loops):
        rng = self.rng
        self.count += 1
        number = self.count
        roll = rng.random()
        if loops and roll < 0.15:
            return f"if (pick(3) == 0) {rng.choice(['break', 'continue'])} {rng.choice(loops)};"
        if depth == 0 or roll < 0.35:
            return rng.choice(SIMPLE).format(n=rng.randrange(100), cls=rng.choice("ABC"))
        if roll < 0.5:
            body = self.block(depth - 1, [*loops, f"loop{number}"])
            return f"loop{number}: for (int k{number} = 0; k{number} < 3; k{number}++) {{ {body} }}"
        shape = rng.choice(COMPOUND)
        parts = {part: self.block(depth - 1, loops) for part in "abc" if f"{{{part}}}" in shape}
        return shape.format(id=number, **parts)


def source(seeds):
    """The text of Main.java, with one method for each seed."""
    methods = [
        f"""static long m{seed}(int i) throws Oops {{
            long wide = i; Thing thing = new A(); Named named = thing; Sized[] things = {{ thing }};
            {Writer(seed).block(4, [])}
            return wide + named.name() + things[0].size();
        }}"""
        for seed in seeds
    ]
    runs = [
        f"""for (int i = 0; i < 20; i++) {{
            state = i;
            try {{ log(m{seed}(i)); }} catch (Exception e) {{ log(e instanceof Oops ? 1 : 2); }}
        }}
        System.out.println("m{seed} " + hash);"""
        for seed in seeds
    ]
    return f"""{PRELUDE}
    public class Main extends Trace {{
        static void mayThrow() throws Oops {{ if (pick(5) == 0) throw new Oops(); }}
        {"".join(methods)}
        public static void main(String[] args) {{ {"".join(runs)} }}
    }}"""
