"""What the checker costs on a Cortex-M: flash, stack, RAM and instructions."""
