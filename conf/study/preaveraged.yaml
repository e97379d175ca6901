# @package _global_
# Section 2.4.5: quadratic variations of moving means. Every observation is drawn.
# The script runs each H with an amplitude of its own.
H: 0.3
amplitude: 3
n: 2**14..2**22
estimators: [preaveraged, variations]
engine: path
replicates: 1000
normalization: paper
