"""Performance measures, rate fits, verdicts and advice: Dataset in, Dataset out.

A **row** is one fitted slope: the errors of one estimator over all the sizes n, at one value of
every other axis. A row's **window** is those of its sizes that theory calls asymptotic, and
its **setting** is all that theory needs to know of it.
"""
