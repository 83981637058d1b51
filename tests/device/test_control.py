"""What a VM may ask of a check on a board: ticks, a budget of steps, and a size of RAM."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import pytest

import stackproof
from devtools.footprint import inputs
from devtools.footprint.inputs import M0, M3, Input, firmware_for
from stackproof.device import emulator, jar
from stackproof.device.emulator import Run
from stackproof.device.image import Control
from support.asm import assemble

EVERY_TICK = Control(last_tick=0xFFFFFFFF)
LONG = "n" * 60_000


def method(code: str, header: str = "()V") -> str:
    return f"class A | method static run {header} | {code}"


def lines(template: str, count: int) -> str:
    return " | ".join(template.format(n=n, next=n + 1) for n in range(count))


def words(template: str, count: int) -> str:
    return lines(template, count).replace(" | ", " ")


#: Each suite makes one loop of the checker far longer than the gap between two ticks.
HOSTILE: dict[str, Callable[[], str]] = {
    "code": lambda: method(f"{lines('nop', 20_000)} | return"),
    "constants": lambda: (
        method(lines('ldc "{n}" | pop', 100) + " | return | ") + lines("field static f{n} I", 8_000)
    ),
    "methods": lambda: "class A | " + lines("method native m{n} ()V", 5_000),
    "attributes": lambda: method("return | " + lines("attribute X 00", 20_000)),
    "class name": lambda: f"class {LONG} | class {LONG}x extends {LONG}",
    "package name": lambda: (
        f"class {LONG}/A | field protected f I | class {LONG}/B extends {LONG}/A"
        f" | method run ()V | aload 0 | getfield {LONG}/A.f:I | pop | return"
    ),
    "member name": lambda: (
        f"class A | method final native {LONG}a ()V | class B extends A | method native {LONG}b ()V"
    ),
    "descriptor": lambda: method(f"aconst_null | invokestatic A.m(L{LONG};)V | return"),
    "arguments": lambda: method("return", f"({('L' + 'n' * 250 + ';') * 250})V locals 250"),
    "locals": lambda: method(
        f"new A | pop | goto end | end: frame {'top ' * 60_000} | return", "()V locals 65000"
    ),
    "frames": lambda: method(f"{lines('frame | nop', 9_000)} | return"),
    "switch": lambda: method(
        f"iconst_0 | tableswitch {words('{n}:end', 9_000)} default:end | end: frame | return"
    ),
    "handlers": lambda: method(
        f"a: {lines('iconst_0 | istore 0', 40)} | b: return | c: frame ; top | return | "
        + lines("catch a b c any", 4_000)
    ),
    "interfaces": lambda: (
        lines("interface I{n}", 1_500)
        + f" | class B implements {words('I{n}', 1_500)} | "
        + method("aload 0 | areturn", "(LB;)LI1499;")
    ),
    "superclasses": lambda: (
        lines("class C{n} extends C{next} | method final native m{n} ()V", 200) + " | class C200"
    ),
    "final members": lambda: (
        f"class A | {lines('method final native a{n} ()V', 4_000)}"
        f" | class B extends A | {lines('method native b{n} ()V', 10)}"
    ),
    "absent classes": lambda: method(
        lines("aconst_null | checkcast Gone{n} | pop", 3_000) + " | return"
    ),
}


#: These stretch what the checker works out for itself where a format gives it no frames.
BRANCHING = {
    "open targets": method(
        f"{lines('iconst_0 | ifeq t{n}', 1_500)} | {lines('t{n}: nop', 1_500)} | return"
    ),
    "wide frames": method(
        f"{lines('iconst_0 | istore {n}', 3_000)} | {lines('iconst_0 | ifeq t{n} | t{n}: nop', 9)}"
        f" | {lines('iload {n} | pop', 3_000)} | return",
        "()V locals 3000",
    ),
    "many handlers": method(
        f"{lines('a{n}: iconst_0 | istore 0', 600)} | a600: return | {lines('h{n}: athrow', 600)}"
        f" | {lines('catch a{n} a600 h{n} any', 600)}"
    ),
}


def suite_of(text: str, form: str | None = None) -> Input:
    data = jar.pack([(f"{name}.class".encode(), data) for name, data in assemble(text).items()])
    return inputs.as_it_is(stackproof.preverify(data, format=form).data if form else data)


def run(suite: Input, control: Control, board: str = M0) -> Run:
    return suite.run(firmware_for(board, suite.options), control)


def run_with_ticks(suite: Input) -> Run:
    """On the M0, which needs the most instructions, but with the RAM to get through the suite."""
    built, ram = firmware_for(M0, suite.options), 1 << 20
    image = suite.image(built, Control(last_tick=EVERY_TICK.last_tick, ram_bytes=ram - 4096))
    return emulator.run(built, image, extra=["-global", f"nrf51-soc.sram-size={ram}"])


@pytest.fixture(scope="module")
def example(meter: Path) -> Input:
    return inputs.as_it_is(meter)


@pytest.mark.parametrize("kind", HOSTILE)
def test_tick_comes_every_100_000_instructions(kind: str) -> None:
    done = run_with_ticks(suite_of(HOSTILE[kind]()))
    assert done.fault is None or done.fault.rule == "limit"
    assert done.instructions > 200_000
    assert done.instructions / (done.installation.ticks + 1) <= done.installation.longest_gap + 100
    assert done.installation.longest_gap <= 100_000


@pytest.mark.parametrize("form", ["compact", "oncard"])
@pytest.mark.parametrize("kind", BRANCHING)
def test_tick_comes_as_often_without_frames(kind: str, form: str) -> None:
    done = run_with_ticks(suite_of(BRANCHING[kind], form))
    assert done.installation.installed
    assert done.installation.longest_gap <= 100_000 < done.instructions


def test_tick_stops_the_check_and_nothing_is_installed(example: Input) -> None:
    whole = run(example, EVERY_TICK)
    stopped = run(example, Control(last_tick=1))
    assert (whole.installation.installed, stopped.installation.installed) == (True, False)
    assert (stopped.fault.rule, stopped.installation.ticks) == ("stopped", 1)
    assert stopped.instructions < 110_000 < whole.instructions


def test_budget_of_steps_is_exact(example: Input) -> None:
    steps = run(example, Control()).installation.steps
    assert run(example, Control(max_steps=steps)).installation.installed
    assert run(example, Control(max_steps=steps - 1)).fault.rule == "limit"


def test_budget_bounds_the_time_of_a_hostile_class() -> None:
    done = run(suite_of(HOSTILE["final members"]()), Control(max_steps=1_000), M3)
    assert done.fault.rule == "limit"
    assert done.instructions < 1_000_000


def test_reported_ram_is_the_least_that_suffices(compiled: dict[str, Path]) -> None:
    suite = inputs.as_it_is(compiled["largest"])
    ram = run(suite, Control(), M3).ram_bytes
    assert run(suite, Control(ram_bytes=ram), M3).installation.installed
    short = run(suite, Control(ram_bytes=ram - 4), M3)
    assert (short.has_no_room, short.installation.installed) == (True, False)
