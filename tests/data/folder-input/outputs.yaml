signal: {name: fou, rate: [1, 10]}
H: 0.6
amplitude: 0.01
n: 256
estimators: [gph, {name: "more.py:named", given: [sigma], label: named}]
replicates: 4
report: false
