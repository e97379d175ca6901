# @package _global_
# The slope against H, with n up to 2**40.
H: [0.55, 0.65, 0.75, 0.85, 0.95]
n: 2**14..2**40
replicates: 700
normalization: paper
