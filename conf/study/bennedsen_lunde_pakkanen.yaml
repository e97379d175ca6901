# @package _global_
# Bennedsen, Lunde and Pakkanen, Table 1, panels A and B: noise makes a stationary log volatility
# look rough. H = alpha + 1/2.
signal: {name: "bennedsen_lunde_pakkanen.py:matern", decay: 0.02}
H: [0.15, 0.5]
n: 999 # steps, so 1,000 values
amplitude: [0, 0.1, 0.3, 0.5]
replicates: 5000
estimators:
  - {name: variogram, lags: 6, label: OLS}
  - {name: "bennedsen_lunde_pakkanen.py:nonlinear_variogram", label: NLLS}
