# @package _global_
# What the corners of experiments/claims/engines.py have in common.
H: 0.6
n: 2**20
replicates: 1000
normalization: paper
