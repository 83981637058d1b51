"""Stack maps for Java bytecode, checked by a small C checker."""

__version__ = "0.1.0"
