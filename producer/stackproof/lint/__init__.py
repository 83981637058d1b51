"""Whether a suite will load: what the platform lacks, and what phones and installers refuse."""

from stackproof.lint.context import LintContext
from stackproof.lint.policy import forbidden
from stackproof.lint.suite import lint_suite

__all__ = ["LintContext", "forbidden", "lint_suite"]
