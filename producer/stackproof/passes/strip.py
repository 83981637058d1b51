"""Taking a class's certificates away."""

from __future__ import annotations

from stackproof.classfile.maps import MAP_NAMES, is_compact
from stackproof.classfile.model import ClassFile
from stackproof.classfile.renumber import number, reachable, read_entries, renumbered
from stackproof.classfile.sites import ConstantSites
from stackproof.errors import Rejected


def without_attributes(cf: ClassFile) -> ClassFile:
    """A copy without certificates, but with the whole pool. Damaged code raises Rejected."""
    bare = ClassFile(cf.data, cf.pool)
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
    return _without_map_constants(cf, ConstantSites(without_attributes(cf)))


def without_old_format(cf: ClassFile, new_name: str | None) -> bytes:
    """The class, ready for maps with this name, or for a compact certificate if that is None.

    A certificate of another format goes, with the constants that only it used, if every index in
    the class can be found. One of the same format keeps them. Most will be used again, and a second
    run then finds the pool as the first one left it.
    """
    try:
        if not _has_other_format(cf, new_name):
            return cf.data
        bare = ConstantSites(without_attributes(cf))
        entries = read_entries(cf.pool)
        named = reachable(entries, bare.constants() + list(entries))
        is_safe = bare.complete and all(index in entries for index in named)
        return _without_map_constants(cf, bare) if is_safe else cf.data
    except Rejected:
        return cf.data  # Certifying the class will report the damage.


def _has_other_format(cf: ClassFile, new_name: str | None) -> bool:
    if new_name is not None and any(is_compact(each) for each in cf.attributes):
        return True
    others = [name for name in MAP_NAMES if name != new_name and cf.pool.find_utf8(name)]
    for method in cf.methods if others else []:
        code = method.code()
        if code is not None and any(each.name in others for each in code.attributes):
            return True
    return False


def _without_map_constants(cf: ClassFile, bare: ConstantSites) -> bytes:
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
