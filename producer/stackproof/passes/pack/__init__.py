"""Renumbering the constant pool: to pack a class, or to take its maps' constants out."""
