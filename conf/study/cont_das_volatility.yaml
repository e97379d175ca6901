# @package _global_
# The finding of Cont and Das's Table 3: a log variance with H = 1/2 looks rough once it is measured
# by realised variance. The size, sigma and the rate are chosen here, and are not theirs.
signal:
  - {name: fou, rate: 1, label: log variance}
  - {name: realised_variance, returns: 300, rate: 1, label: log realised variance}
H: 0.5
sigma: 2
n: 10000
amplitude: 0
replicates: 150
estimators:
  - {name: "cont_das.py:roughness", blocks: 100}
