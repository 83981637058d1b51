"""Leroy's on-card verification: changing code so that a device can infer its types unaided."""
