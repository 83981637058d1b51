"""Making a method's transition system from its original code, subroutines and all."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from stackproof.analysis.checked_code import CheckedCode
from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code, Handler
from stackproof.classfile.constants import CLASS
from stackproof.classfile.instructions import Instruction, decode, show
from stackproof.classfile.model import ClassFile, Method
from stackproof.errors import Rejected
from stackproof.model import reductions, rules
from stackproof.model.limits import SizeBudget
from stackproof.model.members import INIT
from stackproof.model.step_builder import Context, StepBuilder
from stackproof.model.system import UNUSABLE, Check, Const, Kind, Stack, Step, System
from stackproof.model.values import AbstractValue, Sort, Universe
from stackproof.types.hierarchy import Hierarchy


def build(
    cf: ClassFile,
    method: Method,
    code: Code,
    hierarchy: Hierarchy,
    *,
    memory_safety: bool = False,
    reduce: bool = True,
) -> System:
    """Raises `Rejected` for a structural fault, and `TooLarge` past the limit on size."""
    universe = Universe(hierarchy)
    parameters, result = names.split_method_descriptor(method.descriptor)
    arguments = [slot for parameter in parameters for slot in universe.slots(parameter)]
    is_constructor = method.name == INIT and not method.is_static and cf.name != names.OBJECT
    if not method.is_static:
        arguments.insert(0, AbstractValue(Sort.THIS if is_constructor else Sort.OBJECT, cf.name))
    if len(arguments) > code.max_locals:
        message = f"the arguments need {len(arguments)} locals, but max_locals is {code.max_locals}"
        raise Rejected("local-index", message)
    entry = [universe.number(argument) for argument in arguments]
    entry += [UNUSABLE] * (CheckedCode(code).local_count - len(entry))
    local_count = len(entry)
    this_copy = local_count if is_constructor else None
    context = Context(cf, code.bytecode, universe, result, this_copy, memory_safety)
    entry += entry[:1] * is_constructor

    budget = SizeBudget()
    graph = _StepGraph(context, code, budget)
    budget.spend(universe.size)
    name = names.display(f"{cf.name}.{method.name}{method.descriptor}")
    system = System(
        name, universe.close(), graph.steps, entry, local_count, code.max_stack, graph.return_points
    )
    if reduce:
        reductions.drop_repeated_throws(system)
        reductions.forget_dead_locals(system, budget)
    return system


class _Key(NamedTuple):
    """Names a step before steps are numbered.

    A catch step has its `catch` type. If a constructor threw, `spoiled` is its object's depth.
    """

    pc: int
    is_instruction: bool = True
    catch: int = 0
    spoiled: int = -1


class _StepGraph:
    """The steps that control might reach, in the order of the code."""

    def __init__(self, context: Context, code: Code, budget: SizeBudget) -> None:
        self._context = context
        self._budget = budget
        self._end = len(code.bytecode)
        self._instructions = {item.pc: item for item in decode(code.bytecode)}
        self._handlers = self._cover(code.handlers)
        self._made: dict[_Key, Step] = {}
        self._flows: dict[_Key, list[_Key]] = {}
        self._addresses: dict[int, _Key] = {}
        self._has_ret = False
        self._number_in_runs()
        self._reach()
        order = sorted(self._made, key=lambda key: (key != _Key(0), key))
        numbers = {key: number for number, key in enumerate(order)}
        self.steps = [self._made[key] for key in order]
        self.return_points = {
            v: numbers[key] for v, key in self._addresses.items() if self._has_ret
        }
        for key, step in zip(order, self.steps, strict=True):
            flows = list(self._addresses.values()) if step.selector else self._flows[key]
            budget.spend(len(flows))
            step.successors = [numbers[each] for each in dict.fromkeys(flows)]
            step.throws = [numbers[each] for each in self._catches(key)]

    def _cover(self, handlers: list[Handler]) -> dict[int, dict[_Key, None]]:
        """The handlers of each instruction. Any of them may be taken, so their order is moot."""
        offsets = list(self._instructions)
        covered: dict[int, dict[_Key, None]] = defaultdict(dict)
        for handler in handlers:
            inside = offsets[
                bisect_left(offsets, handler.start) : bisect_left(offsets, handler.end)
            ]
            self._budget.spend(len(inside))
            for pc in inside:
                covered[pc][_Key(handler.target, False, handler.catch)] = None
        return covered

    def _number_in_runs(self) -> None:
        """Give like values consecutive numbers, so that their sets are short to write."""
        pool, everything = self._context.cf.pool, self._instructions.values()
        news = sorted(
            (pool.class_name(item.index), item.pc)
            for item in everything
            if item.op == ops.NEW and pool.tag(item.index) == CLASS
        )
        values = [AbstractValue(Sort.OBJECT, name) for name, _ in news if not name.startswith("[")]
        values += [
            AbstractValue(Sort.NEW, name, pc) for name, pc in news if not name.startswith("[")
        ]
        values += [
            AbstractValue(Sort.ADDRESS, pc=i.pc + i.length) for i in everything if i.op == ops.JSR
        ]
        for value in values:
            self._context.universe.number(value)

    def _catches(self, key: _Key) -> list[_Key]:
        step = self._made[key]
        handlers = self._handlers.get(key.pc, ()) if key.is_instruction else ()
        spoiled = step.rename[0].depth if step.rename and isinstance(step.rename[0], Stack) else -1
        return [handler._replace(spoiled=spoiled) for handler in handlers]

    def _reach(self) -> None:
        """Any `ret` might return to any `jsr`; only the search can tell."""
        waiting: list[_Key] = [_Key(0)]
        while waiting:
            while waiting:
                key = waiting.pop()
                if key not in self._made:
                    self._make(key)
                    waiting += self._flows[key] + self._catches(key)
            if self._has_ret:
                waiting = [key for key in self._addresses.values() if key not in self._made]

    def _make(self, key: _Key) -> None:
        pc = key.pc
        try:
            if not key.is_instruction:
                step, targets = self._catch(key), [pc]
            elif pc == self._end:
                step, targets = self._past_the_end(), []
            else:
                step, targets = self._instruction(self._instructions[pc])
        except Rejected as refusal:
            refusal.pc = pc
            raise
        self._budget.spend(len(step.checks) + 1)
        self._made[key] = step
        self._flows[key] = [_Key(target) for target in targets]

    def _instruction(self, instruction: Instruction) -> tuple[Step, list[int]]:
        context, after = self._context, instruction.pc + instruction.length
        step = Step(instruction.pc, show(instruction, context.cf.pool), length=instruction.length)
        rules.apply(StepBuilder(context, instruction, step))
        self._has_ret = self._has_ret or instruction.op == ops.RET
        if instruction.op == ops.JSR:
            address = context.universe.number(AbstractValue(Sort.ADDRESS, pc=after))
            self._addresses[address] = _Key(after)
        return step, (
            [] if ops.ends_flow(instruction.op) else [after]
        ) + instruction.target_offsets()

    def _catch(self, key: _Key) -> Step:
        """A constructor that throws may have run in part, so its object is of no more use."""
        universe, catch = self._context.universe, key.catch
        name = self._context.cf.pool.class_name(catch) if catch else rules.THROWABLE
        (exception,) = universe.slots(names.descriptor_of(name))
        caught = Const(universe.number(exception))
        throwable = universe.assignable(AbstractValue(Sort.OBJECT, rules.THROWABLE))
        check = Check(caught, throwable, "catch-type")
        text = f"catch {universe.describe(exception) if catch else 'any'}"
        rename = (Stack(key.spoiled), Const(UNUSABLE)) if key.spoiled >= 0 else None
        return Step(key.pc, text, Kind.CATCH, checks=[check], rename=rename, pushes=[caught])

    def _past_the_end(self) -> Step:
        nothing = self._context.universe.one_of("nothing")
        cause = "control runs past the end of the code"
        check = Check(Const(UNUSABLE), nothing, "falls-off-end", cause)
        return Step(max(self._instructions), "end of the code", Kind.END, checks=[check])
