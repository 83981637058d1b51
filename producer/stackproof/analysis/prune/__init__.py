"""From the least fixpoint to a map with no dead slots and no conjunctions."""
