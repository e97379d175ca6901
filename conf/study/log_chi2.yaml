# @package _global_
# Stochastic volatility: the log of a squared return is the log variance plus log chi-squared noise.
H: [0.6, 0.75, 0.9]
noise: log_chi2
n: 2**14..2**34
replicates: 1000
engine: fast
normalization: paper
