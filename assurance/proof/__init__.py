"""Deductive proof of the checker's memory safety, by Frama-C's WP."""
