"""Lowering: rewriting the classes of today's compilers into classes that a CLDC phone loads."""
