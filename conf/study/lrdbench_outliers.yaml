# @package _global_
# lrdbench's stress test: fGn, and the same with 8 standard deviations added to 5% of its values.
signal:
  - fbm
  - {name: "lrdbench.py:with_outliers", output: increments}
H: [0.25, 0.5, 0.75, 0.85]
n: [512, 1024]
amplitude: 0
replicates: 2000
estimators:
  - {name: gph, m: 32}
  - {name: higuchi, lags: 32}
