"""The producer's time and memory: beside ASM and ProGuard, and as its input grows."""
