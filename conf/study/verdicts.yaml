# @package _global_
# Sizes from which many smaller grids are cut, to count false verdicts.
H: [0.55, 0.7, 0.9]
sigma: [1, 6]
n: 2**12..2**28
estimators: [adaptive, adaptive_scaled, wavelet_ml]
engine: coefficients
replicates: 1000
normalization: paper
