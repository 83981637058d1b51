"""What the tests, the benchmarks and the assurance runs share. It is not installed."""
