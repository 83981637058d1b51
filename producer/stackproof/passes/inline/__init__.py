"""Turning any method into one with no subroutines and no dead code."""
