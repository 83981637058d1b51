"""The work of `stackproof explain`."""

from __future__ import annotations

from dataclasses import asdict

import stackproof_checker
from stackproof.analysis.choose.formats import STACKMAP
from stackproof.analysis.infer.flow import ASSUMED, PROVED, Block, Use
from stackproof.analysis.infer.scope import Scope
from stackproof.archive.files import BadFile
from stackproof.classfile.locate import finding_of
from stackproof.errors import Rejected
from stackproof.explain import listing
from stackproof.explain.account import Account
from stackproof.explain.frames import add_frames, is_too_large
from stackproof.explain.paths import add_paths
from stackproof.model import findings
from stackproof.model.limits import MAX_STATES, TooLarge
from stackproof.model.subjects import Subject, select
from stackproof.options import Options
from stackproof.passes.certify import Settings
from stackproof.passes.solve import Solution, solve
from stackproof.pipeline.checking import conclude
from stackproof.pipeline.passes import run_passes
from stackproof.pipeline.result import REJECTED, Result
from stackproof.pipeline.suite import Suite, open_suite
from stackproof.report import ERROR, Assumption, Finding


class Explanation(Result):
    """There is an account for each overload that the name matches."""

    tells_loading = False

    def __init__(self) -> None:
        super().__init__()
        self.accounts: list[Account] = []

    def to_json(self) -> dict[str, object]:
        return {**super().to_json(), "explanations": [asdict(each) for each in self.accounts]}


def explain(
    source: str | bytes, name: str, options: Options, bound: int = MAX_STATES
) -> Explanation:
    """Analyse a method as `preverify` would. Its stored map is only the subject of a remark."""
    result = Explanation()
    try:
        subjects = _rewritten_subjects(open_suite(source, options), name, options, result)
    except BadFile as error:
        subjects = []
        result.findings.append(error.finding())
    result.accounts = [_account(subject, options, bound, result) for subject in subjects]
    result.proved = all(finding.rule != findings.UNPROVED for finding in result.findings)
    conclude(result, options)
    result.proved = result.proved and result.verdict != REJECTED
    return result


def _rewritten_subjects(suite: Suite, name: str, options: Options, result: Result) -> list[Subject]:
    """The methods after the passes, such as lowering. If one fails, there are only its errors."""
    errors = [finding for finding in run_passes(suite, options) if finding.severity == ERROR]
    result.findings += errors
    return [] if errors else select(suite, name, options, result)


def _stored_map_remarks(subject: Subject) -> list[str]:
    """Someone who comes from a rejection by `check` must not take our verdict for its opposite."""
    unit, suite = subject.unit, subject.suite
    if unit.data != unit.entry.data:
        return ["This is the method as lowering leaves it; the stored maps were not judged."]
    units = list(suite.view(unit.entry.release).values())
    outcome = stackproof_checker.check(
        [each.data for each in units],
        suite.library.table(),
        memory_safety=subject.memory_safety,
        clears_locals=True,
    )
    place = units.index(unit), subject.index
    rules = [each.rule for each in outcome.faults if (each.class_index, each.method_index) == place]
    return [f"These are new maps: `check` refuses the stored maps [{rule}]." for rule in rules[:1]]


def _account(subject: Subject, options: Options, bound: int, result: Result) -> Account:
    for_phones = Settings(options.format).format_of(subject.cf) == STACKMAP
    scope = Scope(
        subject.cf, subject.hierarchy, memory_safety=options.memory_safety, for_phones=for_phones
    )
    try:
        solved = solve(scope, subject.method, subject.code, options.casts)
        if not is_too_large(solved):
            _check_operands(subject, solved)
    except Rejected as refusal:
        finding = subject.place(finding_of(refusal))
        result.findings.append(finding)
        account = listing.as_given(subject)
        for row in account.code:
            row.notes += [f"REJECTED: {finding.message}"] * (row.pc == finding.pc)
        add_paths(account, subject, finding, bound)
        return account
    account = listing.as_solved(subject, solved)
    add_frames(account, solved)
    _add_doubts(account, subject, solved, result)
    account.remarks += _stored_map_remarks(subject)
    if solved.casts_trust_interfaces:
        account.remarks.append("Casts are inserted only if the whole input proves its interfaces.")
    return account


def _check_operands(subject: Subject, solved: Solution) -> None:
    """The analysis leaves malformed operands to the checker. Making the model finds them too."""
    try:
        subject.system(reduce=False)
    except TooLarge:
        pass
    except Rejected as refusal:
        if refusal.pc not in solved.dead:
            raise


def _add_doubts(account: Account, subject: Subject, solved: Solution, result: Result) -> None:
    """Mark the uses that the map does not prove."""
    rows = {row.pc: row for row in account.code}
    # Dictionaries keep the order, and drop the repeats that inlined copies give.
    assumed = dict.fromkeys(result.assumptions)
    found_here: dict[Finding, None] = {}
    for block in solved.pruned.analysis.blocks:
        for use in block.uses:
            pc, found, demand = solved.code.origin(use.pc), use.value.type, use.demand
            if use.status == ASSUMED:
                for below, above in subject.hierarchy.assumptions(found, demand) or []:
                    assumption = Assumption(str(below), str(above))
                    rows[use.pc].notes.append(f"assumes that {below} is a {above}")
                    if assumption not in assumed:
                        assumed[assumption] = None
                        found_here[subject.place(findings.assumed(pc, assumption))] = None
            elif use.status != PROVED or not _map_proves(solved, block, use):
                rows[use.pc].notes.append(f"not proved to be {demand}")
                found_here[subject.place(findings.unproved(pc, str(demand), str(found)))] = None
    result.assumptions = list(assumed)
    result.findings += found_here


def _map_proves(solved: Solution, block: Block, use: Use) -> bool:
    """Without casts, a frame may have had to give up what the least fixpoint proved."""
    pruned = solved.pruned
    if not pruned.stuck or use.value.origin < 0:
        return True
    return pruned.demands().meets(pruned.frames[block.number][use.value.origin], use)
