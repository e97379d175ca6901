# @package _global_
# H < 1/2. With this much noise, signal meets noise below level J_n, where the coefficient
# engine can see it.
H: [0.2, 0.3, 0.4]
n: 2**24..2**34
amplitude: 64
estimators: [wavelet_ml]
replicates: 1000
normalization: paper
