"""How a harness says that the checker broke a promise."""


class Finding(Exception):
    """Its message says what happened, and how to see it again."""
