"""Java sources that grow in one direction each, to show how the checker's work grows."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple


def _method(statements: list[str]) -> str:
    return f"static int run(int x, String s, Object o) {{ {' '.join(statements)} return x; }}"


def _main(*members: str) -> str:
    return f"class Main {{ {' '.join(members)} }}"


def length(code_bytes: int) -> str:
    """One straight method. Each statement is ten bytes."""
    return _main(_method(["x = x * 10 + s.length();"] * (code_bytes // 10)))


def frames(count: int) -> str:
    """One method with a branch target after each statement, and loops among them."""
    statements = ["if (x > 3) o = s;", "do x--; while (x > 9);"]
    return _main(_method(["x++;", *statements * (count // 2)]))


def handlers(count: int) -> str:
    """One method whose handlers each cover a statement of their own."""
    return _main(_method(["try { x += s.length(); } catch (RuntimeException e) { x++; }"] * count))


def constants(count: int) -> str:
    """One class whose pool gains strings, integers, fields and methods, nine entries at a time."""
    units = range(-(-count // 9))
    fields = [f"static String f{i}; static native void m{i}(int x);" for i in units]
    return _main(*fields, _method([f'f{i} = "s{i}"; m{i}({100_000 + i});' for i in units]))


def classes(count: int) -> str:
    """Small classes in chains of five, each of which passes on an instance of another."""
    sources = ["interface Task { Task next(); }"]
    for i in range(count):
        above = f"extends C{i - 1}" if i % 5 else "implements Task"
        body = f"public Task next() {{ return new C{i * 7 % count}(); }}"
        sources.append(f"class C{i} {above} {{ {body} }}")
    return "\n".join(sources)


def suite(count: int, pool: int) -> str:
    """`count` classes, one of which names others and strings in a pool of over `pool` constants."""
    named = [f"task = new C{i}();" for i in range(min(count - 2, pool // 3))]
    strings = [f's = "s{i}";' for i in range((pool - 3 * len(named)) // 2)]
    return classes(count - 2) + _main("static Task task;", _method(named + strings))


def largest() -> str:
    """More classes and a larger pool than any real MIDlet that we know has."""
    return suite(1000, 3500)


class Shape(NamedTuple):
    source: Callable[[int], str]
    usual: int


#: The usual sizes are those of a large method, class or suite among real MIDlets.
SHAPES = {
    "bytes of code in a method": Shape(length, 1000),
    "frames in a method": Shape(frames, 24),
    "handlers in a method": Shape(handlers, 10),
    "constants in a class": Shape(constants, 350),
    "classes in a suite": Shape(classes, 100),
}
