# @package _global_
# Bibinger, Yu and Zhang (2025), Table 4: H and sigma^2 from weekly and from daily values of fBm.
signal: {name: fbm, delta: [1/52, 1/250]}
H: [0.1, 0.4]
n: 500
amplitude: 0
replicates: 20000
estimators: ["bibinger_yu_zhang.py:moments"]
