"""Whether a suite will load: what the platform lacks, and what phones and installers refuse."""

from stackproof.lint.policy import forbidden
from stackproof.lint.suite import lint_suite

__all__ = ["forbidden", "lint_suite"]
