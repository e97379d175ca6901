# @package _global_
# fBm plus a Brownian motion, which is rougher. However small its weight, it takes over in the end.
signal: {name: mixed, weight: [0, 0.03, 0.1, 0.3, 1]}
H: [0.6, 0.75, 0.9]
n: 2**14..2**36
replicates: 350
normalization: paper
