"""Deductive proof, by Frama-C's WP, of the functions that read input."""
