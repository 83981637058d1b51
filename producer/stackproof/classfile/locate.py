"""Placing a finding: its class, method, source line and instruction."""

from __future__ import annotations

from stackproof.classfile.instructions import decode_at, show
from stackproof.classfile.names import display
from stackproof.classfile.reader import ClassFile
from stackproof.errors import Rejected
from stackproof.report import ERROR, Finding


def locate(finding: Finding, cf: ClassFile, method_index: int | None = None) -> Finding:
    """Fill in where a finding lies, as far as a possibly damaged class allows."""
    finding.class_name = display(cf.name)
    if method_index is None or not 0 <= method_index < len(cf.methods):
        return finding
    method = cf.methods[method_index]
    try:
        finding.method = method.label
        code = method.code()
        if code is not None and finding.pc is not None and finding.pc < len(code.bytecode):
            finding.line = code.line_at(finding.pc)
            finding.instruction = show(decode_at(code.bytecode, finding.pc), cf.pool)
    except Rejected:
        pass  # The damage is what the finding reports.
    return finding


def finding_of(refusal: Rejected) -> Finding:
    """A refusal as an error that has yet to be placed."""
    return Finding(
        ERROR,
        refusal.rule,
        refusal.message,
        pc=refusal.pc,
        expected=refusal.expected,
        found=refusal.found,
        remedy=refusal.remedy,
    )
