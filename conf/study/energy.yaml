# @package _global_
# Propositions 1 and 3: the energy levels with no noise.
H: [0.6, 0.75, 0.9]
n: 2**28
amplitude: 0
replicates: 4000
normalization: paper
