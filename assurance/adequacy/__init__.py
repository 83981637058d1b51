"""How well the tests hold the checker: its branch coverage, and each rejection disabled in turn."""
