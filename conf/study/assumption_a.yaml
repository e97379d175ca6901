# @package _global_
# Every noise law and amplitude, on the same paths.
H: 0.6
n: 2**19
noise: [gaussian, uniform, laplace, student_t, rademacher, exponential, martingale, ar1]
amplitude: [1, sine, tanh, bump]
replicates: 1500
normalization: paper
