# @package _global_
# Cont and Das, "Rough volatility: fact or artefact?", Tables 1 and 2: their estimator on fBm.
H: [0.1, 0.3, 0.5, 0.8]
n: 90000
amplitude: 0
replicates: 1000
estimators:
  - {name: "cont_das.py:roughness", blocks: 300}
