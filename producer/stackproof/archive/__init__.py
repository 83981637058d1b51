"""Jars, JADs, folders and class files: reading them within limits, and writing them safely."""
