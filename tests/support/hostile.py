"""Methods that make a naive producer explode, as text for support.asm. Each is `Case.run`.

`python -m support.hostile FOLDER` writes large ones there, for the benchmark to time.
"""

import sys
from itertools import combinations
from pathlib import Path

from support.asm import assemble
from support.cases import write_classes


def nested_subroutines(depth):
    """Each subroutine calls the next twice, so inlining doubles the code at each level."""
    lines = [f"class Case | method static run ()V locals {depth}", "jsr s0 | return"]
    for level in range(depth):
        calls = f"jsr s{level + 1} | " * 2 if level + 1 < depth else ""
        lines.append(f"s{level}: astore {level} | {calls}ret {level}")
    return "\n".join(lines)


def rotation(count):
    """A type moves one local along on each turn of a loop, which takes `count` passes."""
    lines = [f"class Case | method static run ()V locals {count}"]
    lines += [f"aconst_null | astore {local}" for local in range(count)]
    lines += ["loop: nop", *[f"aload {n + 1} | astore {n}" for n in range(count - 1)]]
    return "\n".join([*lines, f'ldc "s" | astore {count - 1} | goto loop'])


def pigeonholes(count):
    """A search that amounts to colouring `count` linked nodes with one colour too few.

    Node n may be any Cn_c. The slot that nodes n and m flow into needs a type that is above both
    choices and below Un_m and Vn_m. Only an Xn_m_c can be, which is above Cn_c and every Cm_d but
    Cm_c.
    """
    colours = range(count - 1)
    pairs = list(combinations(range(count), 2))
    lines = []
    above = {(node, colour): [] for node in range(count) for colour in colours}
    for n, m in pairs:
        lines.append(f"interface U{n}_{m} | interface V{n}_{m}")
        for c in colours:
            lines.append(f"interface X{n}_{m}_{c} extends U{n}_{m} V{n}_{m}")
            above[n, c].append(f"X{n}_{m}_{c}")
            for d in colours:
                if d != c:
                    above[m, d].append(f"X{n}_{m}_{c}")
    for (node, colour), parents in above.items():
        lines.append(f"interface C{node}_{colour} extends {' '.join(parents)}")
    code = []
    for node in range(count):
        choices = " ".join(f"C{node}_{colour}" for colour in colours)
        lines += [f"class {side}{node} implements {choices}" for side in "AB"]
        links = [f"u{n}_{m}" for n, m in pairs if node in (n, m)]
        switch = " ".join(f"{key}:{label}" for key, label in enumerate(links))
        code.append(f"n{node}: aconst_null | checkcast A{node} | iload 0 | ifeq j{node}")
        code.append(f"pop | aconst_null | checkcast B{node}")
        code.append(f"j{node}: iload 0 | lookupswitch {switch} default:{links[0]}")
    for n, m in pairs:
        code.append(f"u{n}_{m}: dup | invokestatic Case.use(LU{n}_{m};LV{n}_{m};)V | return")
    start = " ".join(f"{node}:n{node}" for node in range(count))
    lines.append(f"class Case | method static run (I)V | iload 0 | lookupswitch {start} default:n0")
    return "\n".join(lines + code)


if __name__ == "__main__":
    for title, text in {
        "subroutines nested 60 deep": nested_subroutines(60),
        "3,000 locals that rotate in a loop": rotation(3000),
        "a search that colours 12 nodes with 11 colours": pigeonholes(12),
    }.items():
        write_classes(Path(sys.argv[1], title), assemble(text))
