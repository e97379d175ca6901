defaults:
  - noise: normal
  - _self_

level: 0.001 # a key of our own, which only serves an interpolation

H: [0.6, 0.8]
n: 4096
amplitude: ${level}
normalization: unit
replicates: 50
seed: 0
estimators:
  - whittle
  - _target_: differences.second_differences
    _partial_: true
    lags: [32, 64, 128]
out: ${hydra:runtime.output_dir}
jobs: 1
progress: false
