"""The work of `stackproof explain`."""

from __future__ import annotations

from dataclasses import asdict

from stackproof.analysis.choose.formats import STACKMAP
from stackproof.analysis.infer.flow import ASSUMED, PROVED, Block, Use
from stackproof.analysis.infer.scope import Scope
from stackproof.archive.files import BadFile
from stackproof.classfile.locate import finding_of
from stackproof.errors import Rejected
from stackproof.explain import listing
from stackproof.explain.account import Account
from stackproof.explain.frames import add_frames
from stackproof.explain.paths import add_paths
from stackproof.model import findings
from stackproof.model.limits import MAX_STATES, TooLarge
from stackproof.model.subjects import Subject, select
from stackproof.options import Options
from stackproof.passes.certify import Settings
from stackproof.passes.solve import Solution, solve
from stackproof.pipeline.checking import conclude
from stackproof.pipeline.result import REJECTED, Result
from stackproof.pipeline.suite import open_suite
from stackproof.report import Assumption


class Explanation(Result):
    """There is an account for each overload that the name matches."""

    def __init__(self) -> None:
        super().__init__()
        self.accounts: list[Account] = []

    def to_json(self) -> dict[str, object]:
        return {**super().to_json(), "explanations": [asdict(each) for each in self.accounts]}


def explain(
    source: str | bytes, name: str, options: Options, bound: int = MAX_STATES
) -> Explanation:
    """Analyse a method as `preverify` would. Any stack map that it has is ignored."""
    result = Explanation()
    try:
        subjects = select(open_suite(source, options), name, options, result)
    except BadFile as error:
        subjects = []
        result.findings.append(error.finding())
    result.accounts = [_account(subject, options, bound, result) for subject in subjects]
    result.proved = all(finding.rule != findings.UNPROVED for finding in result.findings)
    conclude(result, options)
    result.proved = result.proved and result.verdict != REJECTED
    return result


def _account(subject: Subject, options: Options, bound: int, result: Result) -> Account:
    for_phones = Settings(options.format).format_of(subject.cf) == STACKMAP
    scope = Scope(
        subject.cf, subject.hierarchy, memory_safety=options.memory_safety, for_phones=for_phones
    )
    try:
        solved = solve(scope, subject.method, subject.code, options.casts)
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
    for block in solved.pruned.analysis.blocks:
        for use in block.uses:
            pc, found, demand = solved.code.origin(use.pc), use.value.type, use.demand
            if use.status == ASSUMED:
                for below, above in subject.hierarchy.assumptions(found, demand) or []:
                    assumption = Assumption(str(below), str(above))
                    rows[use.pc].notes.append(f"assumes that {below} is a {above}")
                    if assumption not in result.assumptions:
                        result.assumptions.append(assumption)
                        result.findings.append(subject.place(findings.assumed(pc, assumption)))
            elif use.status != PROVED or not _map_proves(solved, block, use):
                rows[use.pc].notes.append(f"not proved to be {demand}")
                finding = subject.place(findings.unproved(pc, str(demand), str(found)))
                result.findings += [finding] * (finding not in result.findings)


def _map_proves(solved: Solution, block: Block, use: Use) -> bool:
    """Without casts, a frame may have had to give up what the least fixpoint proved."""
    pruned = solved.pruned
    if not pruned.stuck or use.value.origin < 0:
        return True
    return pruned.demands().meets(pruned.frames[block.number][use.value.origin], use)
