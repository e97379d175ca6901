# @package _global_
# Every estimator beside the Cramer-Rao bound.
H: [0.3, 0.6, 0.75, 0.9]
n: [2**12, 2**14, 2**16]
amplitude: [0.1, 1]
estimators: [adaptive, adaptive_known, adaptive_scaled, whittle, wavelet_ml, variations]
normalization: paper
