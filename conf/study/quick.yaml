# @package _global_
# A first look, in a few seconds.
H: [0.6, 0.75]
n: 2**12..2**26
engine: coefficients
replicates: 200
normalization: paper
