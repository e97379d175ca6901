# @package _global_
# lrdbench's clean benchmark: five estimators on fGn and on ARFIMA(0, d, 0), whose d is H - 1/2.
# Its tables pool the mean absolute error over H and n, and have no ARFIMA at H = 0.85.
signal: [fbm, arfima]
H: [0.25, 0.5, 0.75, 0.85]
n: [512, 1024, 2048]
amplitude: 0
replicates: 2000
estimators:
  - {name: gph, m: [32, 64]}
  - {name: local_whittle, m: 64, low: 0.01, high: 0.99, label: local_whittle(m=64)}
  - {name: higuchi, lags: 32}
  - {name: "lrdbench.py:disjoint_dfa", label: DFA}
