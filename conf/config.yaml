# Every key, with its default. A file of study/ overrides these; docs/reference.md explains them.
defaults:
  - _self_
  - study: rates
  - backend: local

signal: null # fbm, with no dimension of its own in the results
H: 0.75
sigma: 1
n: 2**10..2**16
noise: gaussian
amplitude: 1
estimators: [adaptive]
replicates: 500
seed: 0
wavelet: db2
normalization: unit
engine: auto
timing: false # keep each estimate's CPU time

# Where and how to run. None of these changes a number.
out: null # outputs/<study>
jobs: null # every core that the process may use
shard: null # i/N, counted from 0
chunk_seconds: 2
report: true
progress: true
same_code: null # a label, or a list of them: your parts whose code is as the folder knew it
