"""Stochastic volatility: the rate holds under log χ² noise.

The slope to n = 2^34 rests on the coefficient engine, which takes the central limit theorem as
given. So the error from real samples must also be the predicted one, to within 5%.
"""

from collections.abc import Iterator

from experiments.claims import real_samples
from experiments.claims.rules import Finding, Run, rate_findings


def study(run: Run) -> Iterator[Finding]:
    yield from rate_findings(run(""), "Section 2.4.2, log_chi2: slope")
    yield real_samples.finding_for(run, "Section 2.4.2, log_chi2")
