"""Which handlers cover which code."""

from __future__ import annotations

from stackproof.analysis.budget import Budget


def coverage(ranges: list[tuple[int, int]], budget: Budget) -> dict[int, list[int]]:
    """For each offset where a range starts or ends, in order, the rows in force from there on."""
    changes: dict[int, list[int]] = {}
    for row, (start, end) in enumerate(ranges):
        changes.setdefault(start, []).append(row)
        changes.setdefault(end, []).append(row)
    active: set[int] = set()
    in_force: dict[int, list[int]] = {}
    for pc in sorted(changes):
        active.symmetric_difference_update(changes[pc])
        budget.spend(len(active))
        in_force[pc] = sorted(active)
    return in_force
