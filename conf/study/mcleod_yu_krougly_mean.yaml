# @package _global_
# The two cells of mcleod_yu_krougly.yaml that disagree, with the mean unknown. The mean of the noise
# is the trend of its path.
H: [0.7, 0.9]
n: 1000
amplitude: 0
replicates: 20000
estimators: [{name: exact, trend: true}]
