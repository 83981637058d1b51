"""Holds the C checker against the checker that is proved in Coq, extracted to OCaml."""
