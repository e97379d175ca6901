H: [0.6, 0.95]
sigma: [1, 100]
amplitude: 0.01
n: [1024, 2097152]
estimators: [adaptive, wavelet_ml, "mine.py:third"]
replicates: 4
report: false
