"""Mutants of classes: what the checker accepts, HotSpot and the producer's fixpoint must too."""
