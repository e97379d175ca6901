# @package _global_
# The lower bound, beside an estimator that comes near it.
H: [0.6, 0.75]
n: 2**16..2**34
estimators: [wavelet_ml]
engine: coefficients
replicates: 2000
normalization: paper
