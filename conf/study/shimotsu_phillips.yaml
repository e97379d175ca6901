# @package _global_
# Shimotsu and Phillips (2005), Table 1: local Whittle fails outside the stationary range, and
# exact local Whittle does not. H = d + 1/2. The second estimator needs: pip install pyelw
signal: {name: arfima, start: zero}
H: [-0.2, 0.2, 0.5, 0.8, 1.2, 1.8]
n: 500
amplitude: 0
replicates: 10000
estimators:
  - {name: local_whittle, m: 56, low: -3.5, high: 4.5, label: local Whittle}
  - {name: "shimotsu_phillips.py:exact_local_whittle", input: increments, m: 56, label: exact local Whittle}
