"""The estimators. Each is a function from a `Batch` to a `Fit` (see `protocol`)."""
