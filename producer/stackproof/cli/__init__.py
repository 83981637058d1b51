"""The command lines. They only parse options and print; the work is done elsewhere."""

import gc

# A command makes many objects and few cycles, and begins to while its modules are imported.
gc.set_threshold(200_000)
