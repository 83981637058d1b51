"""`--pack`: drop unused constants, and order the rest so that the class deflates better.

Only indices change. No instruction moves, and equal constants are not merged, since a JVM tells
some of them apart.
"""

from __future__ import annotations

from stackproof.archive.zipwrite import deflate
from stackproof.classfile.model import ClassFile
from stackproof.classfile.renumber import number, reachable, read_entries, renumbered
from stackproof.classfile.sites import ConstantSites
from stackproof.errors import Rejected
from stackproof.passes.certify import Settings, certify
from stackproof.passes.pack.order import ORDERINGS, Arranger
from stackproof.passes.strip import without_attributes
from stackproof.types.hierarchy import Hierarchy


def repacked(cf: ClassFile) -> bytes | None:
    """The class in its best order, or None if some of its indices cannot be found or are wrong."""
    sites = ConstantSites(cf)
    constants = read_entries(cf.pool)
    used = reachable(constants, sites.constants())
    loaded = {cf.data[at] for at in sites.narrow}
    if not sites.complete or not all(index in constants for index in [*used, *loaded]):
        return None
    if any(constants[index].slots > 1 for index in loaded):
        return None  # Invalid, and such constants might not all fit within reach of `ldc`.
    arranger = Arranger([constants[index] for index in used], loaded)
    try:
        orders = [arranger.order(ordering) for ordering in ORDERINGS]
    except Rejected:
        return None
    return min([renumbered(sites, order, number(order)) for order in orders], key=_deflated)


def packed(original: bytes, certified: bytes, hierarchy: Hierarchy, settings: Settings) -> bytes:
    """Pack the class that `certify` made of `original`, unless that is impossible or gains nothing.

    Which certificate is cheapest depends on the pool. So the class is packed without one, and then
    certified again: the result then depends on nothing that packing changes, and a second run
    repeats it. The constants that a StackMap or StackMapTable adds are sorted in last.
    """
    try:
        bare = repacked(without_attributes(ClassFile(certified)))
    except Rejected:
        return certified
    again = None if bare is None else certify(ClassFile(bare), hierarchy, settings)
    if again is None or again.data is None or again.origins:
        return certified
    result = again.data
    if result != bare:
        result = min(result, repacked(ClassFile(result)) or result, key=_deflated)
    if result == original or _deflated(result) <= _deflated(certified):
        return result
    # The old order is better. It can stay if a second run would keep it too.
    is_stable = certify(ClassFile(certified), hierarchy, settings).data == certified
    return certified if is_stable else result


def _deflated(data: bytes) -> int:
    return len(deflate(data))
