"""One script for each claim of the paper, and the benchmarks."""
