"""A method's instructions, with their source lines and what rewriting made of them."""

from __future__ import annotations

from collections import Counter

from stackproof.classfile import opcodes as ops
from stackproof.classfile.code import Code
from stackproof.classfile.constants import CLASS
from stackproof.classfile.instructions import Instruction, decode_at, show
from stackproof.classfile.names import display
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected
from stackproof.explain.account import Account, Catch, ListingRow
from stackproof.model.subjects import Subject
from stackproof.passes.solve import Solution


def as_given(subject: Subject) -> Account:
    """The input's code, as far as it can be decoded."""
    return _account(subject, subject.code)


def as_solved(subject: Subject, solved: Solution) -> Account:
    """The code that `preverify` writes."""
    account = _account(subject, solved.code)
    if solved.code.origins is not None:
        account.is_rewritten = True
        _mark_changes(account.code, subject.code, solved)
    if solved.dead:
        gaps = _stretches(solved.dead, subject.code)
        account.remarks.append(f"Unreachable code is removed from the input at {gaps}.")
    return account


def _account(subject: Subject, code: Code) -> Account:
    pool, line_at = subject.cf.pool, subject.code.line_at
    origin = code.origin
    rows = []
    pc = 0
    while pc < len(code.bytecode):
        rows.append(
            ListingRow(pc, origin(pc), line_at(origin(pc)), f"(opcode {code.bytecode[pc]})", [])
        )
        try:
            instruction = decode_at(code.bytecode, pc)
        except Rejected:
            break
        pc += instruction.length
        goes_on = not ops.ends_flow(instruction.op) or instruction.op == ops.JSR
        rows[-1].instruction = show(instruction, pool)
        rows[-1].successors = list(dict.fromkeys([pc] * goes_on + instruction.target_offsets()))
    handlers = [Catch(h.start, h.end, h.target, _caught(pool, h.catch)) for h in code.handlers]
    return Account(subject.name, code.max_stack, code.max_locals, rows, handlers)


def _caught(pool: Pool, index: int) -> str:
    if pool.tag(index) == CLASS:
        return display(pool.class_name(index))
    return f"#{index}" if index else "any"


def _stretches(offsets: list[int], code: Code) -> str:
    spans: list[list[int]] = []
    after = -1
    for pc in sorted(offsets):
        if pc != after:
            spans.append([])
        spans[-1].append(pc)
        after = pc + decode_at(code.bytecode, pc).length
    return ", ".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)


def _mark_changes(rows: list[ListingRow], given: Code, solved: Solution) -> None:
    """Each copy of an instruction became a group of rows: itself, and what was put around it."""
    new = {row.pc: decode_at(solved.code.bytecode, row.pc) for row in rows}
    groups: list[list[ListingRow]] = []
    for row in rows:
        last = groups[-1][-1] if groups else None
        if last is None or last.input_pc != row.input_pc or ops.ends_flow(new[last.pc].op):
            groups.append([])
        groups[-1].append(row)
    copies = Counter(group[0].input_pc for group in groups)
    seen: Counter[int] = Counter()
    for group in groups:
        old = decode_at(given.bytecode, group[0].input_pc)
        own = next((row for row in reversed(group) if _stands_for(new[row.pc], old)), None)
        seen[old.pc] += 1
        for row in group:
            if row is own:
                if new[row.pc].op != old.op:
                    inlined = ", which is inlined" * (old.op == ops.JSR)
                    row.notes.append(f"replaces {show(old, solved.scope.pool)}{inlined}")
                if copies[old.pc] > 1:
                    row.notes.append(f"inlined copy {seen[old.pc]} of {copies[old.pc]}")
            elif new[row.pc].op == ops.CHECKCAST:
                row.notes.append("inserted cast")
            else:
                row.notes.append("inserted")


def _stands_for(new: Instruction, old: Instruction) -> bool:
    """A null takes the place of a return address, and a far branch has its test reversed."""
    if old.op in (ops.JSR, ops.RET):
        return new.op == (ops.ACONST_NULL if old.op == ops.JSR else ops.GOTO)
    return new.op == old.op or (ops.is_conditional(new.op) and ops.is_conditional(old.op))
