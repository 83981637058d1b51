"""One method's way to a valid map: flatten, infer, prune, and change the code where it must."""

from __future__ import annotations

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.flow import Analysis, Block
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.casts import plan_casts
from stackproof.analysis.prune.demands import Variable, upstream
from stackproof.analysis.prune.loading import optional_joins
from stackproof.analysis.prune.pruning import MAX_SEARCH_STEPS, Pruned, prune
from stackproof.analysis.prune.relax import relax
from stackproof.analysis.prune.search import Allowance
from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import assemble
from stackproof.classfile.body import Body, disassemble
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import Instruction
from stackproof.classfile.model import Method
from stackproof.errors import Rejected
from stackproof.passes.casts import insert_casts
from stackproof.passes.inline.flatten import flatten
from stackproof.passes.repair import ends_in_empty_switch, fill_last_switch
from stackproof.report import Text
from stackproof.types.lattice import UNINITIALISED, UNINITIALISED_THIS, Type


class NeedsClasses(Rejected):
    """A frame cannot be chosen without the classes in `absent`."""

    def __init__(self, absent: list[str], shown: str, pc: int) -> None:
        super().__init__(
            "absent-class",
            Text("the types at a join cannot be chosen without {}", shown),
            pc=pc,
            remedy="add the classes with --classpath, or name their API with --platform",
        )
        self.absent = absent


class Solution:
    """A method's final code and its map, with a record of how the code changed.

    Offsets in the record, and in the faults that `solve` raises, are those of the given code.
    """

    def __init__(self, scope: Scope, method: Method, code: Code) -> None:
        self.scope = scope
        self.method = method
        self.code = code
        self.dead: list[int] = []
        self.dropped: list[str] = []  # attributes
        self.casts: list[tuple[int, Type]] = []
        self.casts_trust_interfaces = False  # whether their proof rests on a declared interface
        self.had_subroutines = False
        self._pruned: Pruned | None = None

    @property
    def pruned(self) -> Pruned:
        if self._pruned is None:
            raise ValueError("the method has not been solved")
        return self._pruned

    @property
    def leaves_unproved(self) -> bool:
        """Whether the map may leave some use of an interface unproved."""
        return len(self.pruned.stuck) > 0 or self.pruned.analysis.is_lenient()


def solve(scope: Scope, method: Method, code: Code, casts: bool = True) -> Solution:
    """Find the map of code that holds none, or raise Rejected. Casts add to the class's pool."""
    solver = _Solver(scope, method, code)
    try:
        solver.run(casts)
    except Rejected as refusal:
        if refusal.pc is not None:
            refusal.pc = solver.code.origin(refusal.pc)
        raise
    return solver


class _Solver(Solution):
    """A solution in the making."""

    def _store(self, body: Body) -> CheckedCode:
        self.code = assemble(body, self.scope.pool)
        self.dropped += body.dropped
        return CheckedCode(self.code)

    def _flattened(
        self, keep_dead_addresses: bool = False, super_calls: frozenset[int] = frozenset()
    ) -> Body:
        body = disassemble(self.code, self.scope.pool)
        dead = flatten(body, keep_dead_addresses, super_calls)
        fill_last_switch(body)
        if self.code.origins is None:
            self.dead = dead
        return body

    def _analyse(self, checked: CheckedCode) -> tuple[CheckedCode, Analysis]:
        """The least fixpoint, once no dead code is left."""
        while True:
            if not checked.has_dead_code and not ends_in_empty_switch(checked.instructions):
                analysis = infer(self.scope, self.method, checked)
                if all(block.values is not None for block in analysis.blocks):
                    return checked, analysis
            checked = self._store(self._flattened())

    def _inline(self) -> tuple[CheckedCode, Analysis]:
        self.had_subroutines = True
        given = self.code
        checked = self._store(self._flattened())
        try:
            return self._analyse(checked)
        except Rejected as refusal:
            # Callers were merged once their return addresses died. Kept apart, they may be typed.
            merged = self.code
            self.code, self.dropped = given, []
            try:
                return self._analyse(self._store(self._flattened(keep_dead_addresses=True)))
            except Rejected:
                self.code = merged
                raise refusal from None

    def _keep_this(self, analysis: Analysis) -> tuple[CheckedCode, Analysis]:
        """Give `this` a local of its own, and keep code before super() apart from code after."""
        body = self._flattened(super_calls=frozenset(analysis.super_calls))
        save = [Instruction(ops.ALOAD, 0), Instruction(ops.ASTORE, body.new_local())]
        body.instructions = save + body.instructions
        body.max_stack = max(body.max_stack, 1)
        checked, analysis = self._analyse(self._store(body))
        block = _lost_this(analysis)
        if block is not None:
            raise Rejected(
                "init-required",
                "a handler covers the call to super() or this(), which no stack map can describe",
                pc=block.pc,
                remedy="start the handler's range after that call",
            )
        return checked, analysis

    def _prune(self, checked: CheckedCode, analysis: Analysis, can_cast: bool) -> Pruned:
        # Verifiers refuse a backward branch while a local holds a `new` result, even a dead one.
        # A frame at the branch makes it top.
        branches = _uninitialised_branches(analysis) if analysis.makes_objects else []
        if branches:
            analysis = infer(self.scope, self.method, checked, branches)
        pruned = prune(analysis, self.scope.memory_safety)
        blocked = [each for group in pruned.stuck for each in group if each.least.absent]
        if blocked:
            raise self._needs_classes(blocked)
        if self.scope.for_phones:
            analysis.optional_joins = optional_joins(self.scope, pruned, can_cast)
        return prune(analysis, self.scope.memory_safety) if analysis.optional_joins else pruned

    def _needs_classes(self, variables: list[Variable]) -> NeedsClasses:
        hierarchy = self.scope.hierarchy
        types = [each.least for each in variables]
        types += [use.demand for each in variables for use in each.uses if use.demand.is_object]
        names: set[str] = set()
        for type_ in types:
            hierarchy.supertypes(type_)
            names.update(type_.absent)
        absent = sorted(names)
        shown = Text.joined(", ", [hierarchy.named(name).text() for name in absent])
        pc = min([each.block.pc for each in variables])
        return NeedsClasses(absent, shown, pc)

    def _insert_casts(self, checked: CheckedCode, pruned: Pruned) -> Pruned:
        casts = plan_casts(self.scope, self.method, checked, pruned)
        if not casts:
            pruned.analysis.optional_joins = set()
            return self._prune(checked, pruned.analysis, can_cast=False)
        self.casts += [(self.code.origin(cast.pc), cast.target) for cast in casts]
        self.casts_trust_interfaces = self.casts_trust_interfaces or _trusts_interfaces(pruned)
        for cast in casts:
            self.scope.pool.add_class(cast.target.name)
        body = disassemble(self.code, self.scope.pool)
        insert_casts(body, casts, pruned.analysis.local_count)
        checked, analysis = self._analyse(self._store(body))
        return self._prune(checked, analysis, can_cast=False)

    def run(self, casts: bool) -> None:
        checked = CheckedCode(self.code)
        checked, analysis = self._inline() if checked.has_subroutines else self._analyse(checked)
        if analysis.entry.before_super and _lost_this(analysis) is not None:
            checked, analysis = self._keep_this(analysis)
        pruned = self._prune(checked, analysis, can_cast=casts)
        if pruned.stuck and casts:
            pruned = self._insert_casts(checked, pruned)
        if pruned.stuck:
            allowance = Allowance(MAX_SEARCH_STEPS)
            for component in pruned.stuck:
                pruned.apply(relax(pruned.demands(), component, allowance))
        self._pruned = pruned


def _lost_this(analysis: Analysis) -> Block | None:
    """A block that may precede super(), but has no local with which its frame could say so."""
    for block in analysis.blocks:
        if block.before_super and UNINITIALISED_THIS not in block.least()[: analysis.local_count]:
            return block
    return None


def _uninitialised_branches(analysis: Analysis) -> list[int]:
    return [
        edge.pc
        for block in analysis.blocks
        for edge in block.edges
        if edge.target <= block.number
        and not edge.caught
        and any(value.type.kind == UNINITIALISED for value in edge.values[: analysis.local_count])
    ]


def _trusts_interfaces(pruned: Pruned) -> bool:
    """Whether a value reaches a stuck component with only a declaration to say its interface."""
    analysis = pruned.analysis
    sources = upstream({each for component in pruned.stuck for each in component})
    for edge in [analysis.entry, *[edge for block in analysis.blocks for edge in block.edges]]:
        for slot, variable in pruned.demands().at[edge.target].items():
            value = edge.values[slot]
            is_source = value.origin < 0 and variable in sources
            if is_source and analysis.hierarchy.is_interface(value.type):
                return True
    return False
