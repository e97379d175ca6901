# @package _global_
# The error of the estimate of sigma, beside that of H.
H: [0.6, 0.75]
n: 2**16..2**34
estimators: [wavelet_ml]
engine: coefficients
replicates: 1000
normalization: paper
