# @package _global_
# Section 2.4.2 of the paper: does the rate hold for a fractional Ornstein-Uhlenbeck process?
signal: {name: fou, rate: 10}
H: [0.6, 0.75, 0.9]
n: 2**14..2**34
replicates: 1000
normalization: paper
