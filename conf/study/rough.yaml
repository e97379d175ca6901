# @package _global_
# H < 1/2, where signal meets noise above level J_n.
H: [0.2, 0.3, 0.4]
n: 2**24..2**34
estimators: [wavelet_ml]
replicates: 1000
normalization: paper
