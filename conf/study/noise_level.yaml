# @package _global_
# The error against the noise level.
H: [0.6, 0.75]
n: 2**32
amplitude: [0.5, 1, 2, 4, 8, 16]
estimators: [wavelet_ml]
replicates: 2000
normalization: paper
