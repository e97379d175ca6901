"""How a study calls an estimator, built in or not: a `Batch` goes in, and a `Fit` comes out."""
