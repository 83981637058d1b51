"""Writing pruned maps as certificates."""
