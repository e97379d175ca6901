# @package _global_
# lrdbench's short-memory benchmark: AR(1) is ARFIMA with d = 0, so the true H is 1/2.
signal: {name: arfima, ar: [-0.5, 0.5, 0.8, 0.95]}
H: 0.5
n: [512, 1024, 2048]
amplitude: 0
replicates: 2000
estimators:
  - {name: gph, m: [32, 64]}
  - {name: local_whittle, m: 64, low: 0.01, high: 0.99, label: local_whittle(m=64)}
  - {name: higuchi, lags: 32}
  - {name: "lrdbench.py:disjoint_dfa", label: DFA}
