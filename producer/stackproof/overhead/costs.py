"""The classes and methods to which maps add most."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from heapq import nlargest

from stackproof.classfile.names import display
from stackproof.overhead.census import census
from stackproof.overhead.result import Cost
from stackproof.overhead.trial import Trial
from stackproof.pipeline.mapping import Mapping
from stackproof.report import NOTE, Finding

LISTED = 10


def costliest(costs: Iterable[Cost]) -> list[Cost]:
    return nlargest(LISTED, costs, key=lambda cost: cost.added_bytes)


def costs_of(trial: Trial) -> tuple[list[Cost], list[Cost]]:
    """The costliest classes, with the maps' constants, and the costliest methods, without."""
    source, format_ = trial.suite.bundle.origin, trial.kind.format or ""
    classes, methods = [], []
    for unit, baseline in zip(trial.suite.units, trial.baselines, strict=True):
        name = display(unit.cf.name)
        counts = list(census(unit.cf))
        if counts:
            frames = sum(count.frames for count in counts)
            added = len(unit.cf.data) - len(baseline)
            classes.append(Cost(source, name, None, format_, frames, added))
        for count in counts:
            if count.method is not None:
                method = count.method.label
                methods.append(Cost(source, name, method, format_, count.frames, count.size))
    return costliest(classes), costliest(methods)


def restored(cost: Cost, mapping: Mapping) -> Cost:
    """The cost under the names from before obfuscation."""
    place = Finding(NOTE, "", "", class_name=cost.class_name, method=cost.method)
    mapping.restore(place)
    return replace(cost, class_name=place.class_name or "", method=place.method)
