"""The join that a device computes in place of reading a map. docs/formats.md defines it."""

from __future__ import annotations

from stackproof.types.hierarchy import Hierarchy
from stackproof.types.lattice import Type


def device_join(hierarchy: Hierarchy, held: Type, new: Type) -> Type:
    """What a local of the type `held` becomes when a value of the type `new` is stored in it.

    A device has no conjunctions. So it loses an interface that both types have, unless the local
    already has that type, and the order of the stores matters.
    """
    if hierarchy.proves(new, held):
        return held
    if hierarchy.proves(held, new):
        return new
    if held.element is not None and new.element is not None:
        return hierarchy.array_of(device_join(hierarchy, held.element, new.element))
    shared = held.superclass if held.is_class and new.is_class else None
    while shared is not None and not hierarchy.proves(new, shared):
        shared = shared.superclass
    return shared or hierarchy.object
