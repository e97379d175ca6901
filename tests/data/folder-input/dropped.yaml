H: 0.6
amplitude: 0.01
n: 256
estimators: [gph, "more.py:named"]
replicates: 6
report: false
