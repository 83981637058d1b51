"""One solved method's way to the `oncard` format, whose rules are in docs/formats.md."""

from __future__ import annotations

from stackproof.analysis.budget import Budget
from stackproof.analysis.infer.fixpoint import MAX_STEPS
from stackproof.classfile.assemble import assemble
from stackproof.classfile.body import Body, disassemble
from stackproof.classfile.names import slot_count
from stackproof.passes.oncard.colour import colour, use_colours
from stackproof.passes.oncard.order import is_in_order, put_in_order
from stackproof.passes.oncard.registers import Register, Typing
from stackproof.passes.oncard.stack import empty_the_stack
from stackproof.passes.oncard.trace import Trace, trace
from stackproof.passes.oncard.webs import find_webs
from stackproof.passes.solve import Solution, solve
from stackproof.types.lattice import HALF


def convert(solution: Solution, casts: bool) -> None:
    """Change the solution's code, unless it already keeps the rules, and add to its record."""
    _Converter(solution, casts).run()


class _Converter:
    """Each step changes `body`, and the method is then solved again for the types of the next."""

    def __init__(self, solution: Solution, casts: bool) -> None:
        self.solution = self.latest = solution
        self.scope = solution.scope
        self.casts = casts
        self.body: Body = disassemble(solution.code, self.scope.pool)
        self.trace: Trace = trace(solution)

    def run(self) -> None:
        hierarchy, name = self.scope.hierarchy, self.scope.cf.name
        casts = {
            pc: type_
            for pc, type_ in self.trace.lost_catch_types.items()
            if self.casts and hierarchy.is_accessible(type_, name)
        }
        if empty_the_stack(self.body, self.trace, casts):
            self.solution.casts += [(self.solution.code.origin(pc), casts[pc]) for pc in casts]
            self._solve_again()
        if not is_in_order(self.latest.pruned.analysis):
            put_in_order(self.body, self.latest.pruned.analysis)
            self._solve_again()
        self._reallocate()

    def _save(self) -> None:
        self.solution.dropped += self.body.dropped
        self.solution.code = assemble(self.body, self.scope.pool)

    def _solve_again(self) -> None:
        self._save()
        self.latest = solve(self.scope, self.solution.method, self.solution.code, casts=False)
        self.body = disassemble(self.latest.code, self.scope.pool)
        self.trace = trace(self.latest)

    def _reallocate(self) -> None:
        method, body = self.solution.method, self.body
        budget = Budget("the reallocation of locals", MAX_STEPS)
        arguments = [n for n, type_ in enumerate(self.trace.arguments) if type_.kind != HALF]
        webs = find_webs(body, arguments, budget)
        typing = Typing(self.scope, self.trace, self.casts, budget)
        registers = [typing.whole(web) for web in webs]
        for register in registers:
            register.local = register.web.local
        # Code that has gained temporaries is coloured in any case, which packs them tightly.
        may_stay = self.latest is self.solution and _has_one_kind_each(registers)
        if may_stay and not typing.infer(registers, as_coloured=True):
            return
        registers = typing.choose(webs)
        body.max_locals = colour(registers, method, share_references=True)
        # Sharing a local changes the order of its stores, which a device's join can depend on.
        if typing.infer(registers, as_coloured=True):
            body.max_locals = colour(registers, method, share_references=False)
        for register in registers:
            if register.wanted is not None:
                places = sorted([store.origin for store in register.casts])
                self.solution.casts += [(pc, register.wanted) for pc in places]
        use_colours(body, registers, method.argument_slots)
        body.compute_sizes()
        self._save()


def _has_one_kind_each(registers: list[Register]) -> bool:
    """Whether each local holds one kind of value, the second half of a long or double being one."""
    kinds: dict[int, str] = {}
    for each in registers:
        claims = [each.kind, "half"][: slot_count([each.kind])]
        for local, kind in enumerate(claims, each.local):
            if kinds.setdefault(local, kind) != kind:
                return False
    return True
