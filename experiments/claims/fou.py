"""Section 2.4.2: the rate holds for a fractional Ornstein–Uhlenbeck process.

The paper leaves this open. The rules are those for fBm: the theorem's slope to n = 2^34, with the
tolerance of any slope; and, from real samples, fBm's predicted error to within 5%.
"""

from collections.abc import Iterator

from experiments.claims import real_samples
from experiments.claims.rules import Finding, Run, rate_findings


def study(run: Run) -> Iterator[Finding]:
    yield from rate_findings(run(""), "Section 2.4.2, fou: slope")
    yield real_samples.finding_for(run, "Section 2.4.2, fou")
