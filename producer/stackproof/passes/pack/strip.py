"""Taking a class's certificates away."""

from __future__ import annotations

from stackproof.classfile.maps import MAP_NAMES, is_compact
from stackproof.classfile.model import ClassFile
from stackproof.classfile.renumber import number, reachable, read_entries, renumbered
from stackproof.classfile.sites import ConstantSites


def without_attributes(cf: ClassFile) -> ClassFile:
    """A copy without certificates, but with the whole pool. Damaged code raises Rejected."""
    bare = ClassFile(cf.data)
    for method in bare.methods:
        code = method.code()
        if code is not None and any(each.name in MAP_NAMES for each in code.attributes):
            code.attributes = [each for each in code.attributes if each.name not in MAP_NAMES]
            method.set_code(code)
    bare.attributes = [each for each in bare.attributes if not is_compact(each)]
    return bare.copy()


def without_maps(cf: ClassFile) -> bytes:
    """The class with no certificate, and no constant that only a certificate needs.

    Other constants keep their order, used or not. This is for measuring, never for output: an
    unknown attribute is copied as it is, although its constants may have moved.
    """
    bare = ConstantSites(without_attributes(cf))
    entries = read_entries(cf.pool)
    names = [cf.pool.find_utf8(name) for name in MAP_NAMES]
    of_maps = set(reachable(entries, names + ConstantSites(cf).by_maps))
    others = [index for index in entries if index not in of_maps]
    kept = set(reachable(entries, bare.constants() + others))
    if kept.issuperset(entries):
        return bare.cf.data
    order = [entry for index, entry in entries.items() if index in kept]
    return renumbered(bare, order, number(order))


def has_unused_constants(cf: ClassFile) -> bool:
    entries = read_entries(cf.pool)
    return not set(reachable(entries, ConstantSites(cf).constants())).issuperset(entries)
