# @package _global_
# LMSParEst's stress tests with means over blocks, and with a Brownian motion of equal steps added.
# They draw H uniformly. Here it takes the midpoints of 100 equal intervals, to be pooled.
signal:
  - {name: "lmsparest.py:block_means", grid: {block: [2, 5, 10]}}
  - {name: mixed, per_step: true}
H: range(0.005, 1, 0.01)
n: 1599
amplitude: 0
replicates: 500
estimators: [higuchi, "lmsparest.py:short_higuchi"]
