# @package _global_
# Equation (9) against every fixed level.
H: [0.6, 0.75, 0.9]
n: 2**16..2**36
engine: coefficients
normalization: paper
