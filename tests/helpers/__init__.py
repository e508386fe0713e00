"""What several test files and the benchmarks share: simulations, real sets and a driven window."""
