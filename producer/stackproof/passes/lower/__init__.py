"""Lowering: rewriting the classes of today's compilers into classes that a CLDC phone loads."""

#: No phone loads a class of this version or a later one.
FIRST_MODERN_VERSION = 49
