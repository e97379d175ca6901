# @package _global_
# What the corners of experiments/engines.py have in common.
H: 0.6
n: 2**20
replicates: 1000
normalization: paper
