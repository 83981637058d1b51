"""Inlining subroutines, which also removes dead code."""
