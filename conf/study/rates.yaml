# @package _global_
# Theorem 1: the paper's estimator has the slope -1/(4H+2).
H: [0.6, 0.75, 0.9]
n: 2**10..2**36
normalization: paper
