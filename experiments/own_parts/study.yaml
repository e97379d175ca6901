H: [0.6, 0.8]
n: 2**12..2**14
replicates: 100
noise:
  - gaussian
  - {name: "parts.py:triangular", assumption_a: true}
amplitude:
  - {name: "parts.py:ripple", height: 0.05, label: ripple, assumption_a: true}
estimators:
  - whittle
  - {name: "parts.py:block_means", blocks: 128}
