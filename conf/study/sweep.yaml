# @package _global_
# Theorem 1 on the whole grid: skewed, heavy-tailed and dependent noise, and an a(.) that varies.
H: [0.6, 0.75, 0.9]
sigma: [1, 2]
noise: [gaussian, student_t, exponential, martingale]
amplitude: [1, sine]
n: 2**10..2**36
engine: fast
normalization: paper
