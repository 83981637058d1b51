"""Placing a finding: its class, method, source line and instruction."""

from __future__ import annotations

from stackproof.classfile.instructions import Instruction, decode_at, show
from stackproof.classfile.model import ClassFile, Method
from stackproof.errors import Rejected
from stackproof.report import ERROR, Descriptor, Finding, MemberName, Text, class_text


def locate(finding: Finding, cf: ClassFile, method_index: int | None = None) -> Finding:
    """Fill in where a finding lies, as far as a possibly damaged class allows.

    Its `pc` comes as an offset in the class's code, and leaves as the offset in the user's input.
    """
    finding.class_name = class_text(cf.name)
    if method_index is None or not 0 <= method_index < len(cf.methods):
        return finding
    method = cf.methods[method_index]
    pc = finding.pc
    try:
        locate_at(finding, cf, method)
        code = method.code_to_read()
        if code is not None and pc is not None and pc < len(code.bytecode):
            finding.pc = code.origin(pc)
            finding.line = code.line_at(pc)
            finding.instruction = show(decode_at(code.bytecode, pc, cf.pool), brief=True)
    except Rejected:
        pass  # The damage is what the finding reports.
    return finding


def locate_at(
    finding: Finding, cf: ClassFile, method: Method, instruction: Instruction | None = None
) -> Finding:
    """Place a finding at a method, or at an instruction from its `instructions` or its body."""
    name = MemberName(cf.name, method.name, method.descriptor)
    finding.class_name = class_text(cf.name)
    finding.method = Text("{}{}", name, Descriptor(method.descriptor))
    if instruction is not None:
        finding.pc = instruction.origin if instruction.origin >= 0 else None
        finding.line = instruction.line if instruction.line >= 0 else None
        finding.instruction = show(instruction, brief=True)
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
