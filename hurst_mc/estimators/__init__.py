"""The estimators: one file each, with a function from a `Batch` to a `Fit`; and their registry.

An **estimand** is anything that one reports: H, σ, a rate. An **output** is one number about it,
such as `rate_se`, and has that name in a `Fit`, a checkpoint and the results. An estimate that is
NaN is **undefined**, and its **status** says why.
"""
