"""Taking a class's certificates away."""

from __future__ import annotations

from stackproof.analysis.choose.compact import is_compact
from stackproof.analysis.choose.formats import CODE_ATTRIBUTES
from stackproof.classfile.reader import ClassFile
from stackproof.classfile.writer import ClassEditor
from stackproof.passes.pack.constants import number, reachable, read_constants, renumbered
from stackproof.passes.pack.references import References


def without_attributes(cf: ClassFile) -> ClassFile:
    """The class without certificates, but with its whole pool. Damaged code raises Rejected."""
    editor = ClassEditor(cf)
    for index, method in enumerate(cf.methods):
        code = method.code()
        if code is not None and any(each.name in CODE_ATTRIBUTES for each in code.attributes):
            code.attributes = [each for each in code.attributes if each.name not in CODE_ATTRIBUTES]
            editor.code[index] = code
    editor.attributes = [each for each in cf.attributes if not is_compact(each)]
    return ClassFile(editor.to_bytes())


def without_maps(cf: ClassFile) -> bytes:
    """The class with no certificate, and no constant that only a certificate needs.

    Other constants keep their order, used or not. This is for measuring, never for output: an
    unknown attribute is copied as it is, although its constants may have moved.
    """
    bare = References(without_attributes(cf))
    constants = read_constants(cf.pool)
    names = [cf.pool.find_utf8(name) for name in CODE_ATTRIBUTES]
    of_maps = set(reachable(constants, names + References(cf).by_maps))
    others = [index for index in constants if index not in of_maps]
    kept = set(reachable(constants, bare.constants() + others))
    if kept.issuperset(constants):
        return bare.cf.data
    order = [constant for index, constant in constants.items() if index in kept]
    return renumbered(bare, order, number(order))


def has_unused_constants(cf: ClassFile) -> bool:
    constants = read_constants(cf.pool)
    return not set(reachable(constants, References(cf).constants())).issuperset(constants)
