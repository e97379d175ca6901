# @package _global_
# Sections 1.3 and 2.4.5: the parametric rate, and what noise does to quadratic variations.
H: [0.6, 0.75]
n: 2**10..2**18
amplitude: [0, 1]
estimators: [variations]
replicates: 2000
normalization: paper
