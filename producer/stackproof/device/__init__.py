"""Running the checker on an emulated Cortex-M, and measuring it there."""
