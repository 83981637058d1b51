"""A bound on the work that one method may cause."""

from __future__ import annotations

from stackproof.errors import Rejected


class Budget:
    """Counts steps, and refuses the method when they pass the limit."""

    def __init__(self, task: str, limit: int) -> None:
        self.task = task
        self.limit = limit
        self.spent = 0

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self.limit:
            message = f"{self.task} takes more than the limit of {self.limit:,} steps"
            raise Rejected("limit", message, remedy="split the method")
