"""The command lines. They only parse options and print; the work is done elsewhere."""
