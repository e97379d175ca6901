signal: [fbm, {name: fou, rate: [1, 10]}, {name: "walk.py:walk", output: increments}]
H: 0.6
amplitude: 0.01
n: 256
estimators: [adaptive, gph]
replicates: 4
report: false
