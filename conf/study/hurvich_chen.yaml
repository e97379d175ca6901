# @package _global_
# Hurvich and Chen (2000), Table I: short memory biases a tapered local Whittle estimator.
# H = d + 1/2. The estimator needs: pip install pyelw
signal: {name: arfima, ar: [0, 0.5, 0.8]}
H: [0.5, 0.7, 0.9]
n: 500
amplitude: 0
replicates: 2000
estimators:
  - {name: "hurvich_chen.py:tapered_local_whittle", input: increments, m: 36, label: tapered local Whittle}
