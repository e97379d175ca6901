# @package _global_
# LMSParEst's stress test with white noise, whose standard deviation is given in steps of the fBm.
# They draw H uniformly. Here it takes the midpoints of 100 equal intervals, to be pooled.
H: range(0.005, 1, 0.01)
n: 1599
amplitude: [0, {name: per_step, scale: [0.16, 0.64, 1]}]
replicates: 500
estimators: [higuchi, "lmsparest.py:short_higuchi"]
