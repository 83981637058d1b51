"""Timing analysis and pruning apart, and counting conjunctions between them."""

from __future__ import annotations

from time import process_time

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.pruning import NO_SEARCH, prune
from stackproof.classfile.model import ClassFile
from stackproof.overhead.result import Stages
from stackproof.passes.certify import bare_code, needs_frames
from stackproof.types.hierarchy import Hierarchy
from stackproof.types.lattice import CONJUNCTION


def stages_of(cf: ClassFile, hierarchy: Hierarchy, memory_safety: bool) -> Stages:
    """Run both again on a certified class, which has no subroutine or dead code left."""
    scope = Scope(cf, hierarchy, memory_safety=memory_safety)
    conjunctions = []
    searched = 0
    analysing = pruning = 0.0
    for method in cf.methods:
        code = bare_code(method)
        if code is None or not needs_frames(code):
            continue
        start = process_time()
        analysis = infer(scope, method, CheckedCode(code))
        middle = process_time()
        pruned = prune(analysis, memory_safety)
        pruning += process_time() - middle
        analysing += middle - start
        searched += pruned.effort != NO_SEARCH
        blocks = analysis.blocks if analysis.has_composites else []
        conjunctions.append(sum(t.kind == CONJUNCTION for block in blocks for t in block.least()))
    with_some = len(conjunctions) - conjunctions.count(0)
    return Stages(len(conjunctions), sum(conjunctions), with_some, searched, analysing, pruning)
