# @package _global_
# Each path with and without noise.
H: [0.6, 0.75, 0.9]
n: 2**16..2**34
amplitude: [0, 1]
engine: coefficients
normalization: paper
