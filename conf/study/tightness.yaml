# @package _global_
# Theorem 1: the normalised error is bounded in probability, over H and sigma.
H: [0.6, 0.75, 0.9]
sigma: [0.5, 1, 2]
n: 2**14..2**36
engine: coefficients
replicates: 1000
normalization: paper
