"""The steps that change classes."""
