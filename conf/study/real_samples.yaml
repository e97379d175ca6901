# @package _global_
# Assumption A with no approximation: every law and amplitude against the predicted error.
H: [0.7, 0.8, 0.9]
sigma: 8
n: 2**12..2**16
noise: [gaussian, uniform, laplace, student_t, rademacher, exponential, martingale, {name: ar1, phi: 0.2}]
amplitude: [1, sine, tanh, bump]
replicates: 2400
engine: path
normalization: paper
