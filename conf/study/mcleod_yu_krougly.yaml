# @package _global_
# McLeod, Yu and Krougly (2007), Table 14: the exact likelihood for fractional Gaussian noise, whose
# mean is taken to be known here.
H: [0.1, 0.3, 0.5, 0.7, 0.9]
n: 1000
amplitude: 0
replicates: 20000
estimators: [exact]
