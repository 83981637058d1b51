"""Inputs and tools for measuring the firmware, which its tests and the benchmarks share."""
