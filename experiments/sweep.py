"""Assumption A, to n = 2^36: the slope is the theorem's on the whole grid.

Above 2^20 this rests on the coefficient engine, which takes the central limit theorem as given;
real_samples.py does not. With 500 replicates a true slope is `inconclusive` a few times in a
hundred, so the rule allows 3 of the 48, and no `inconsistent` one. The control, `ar1` with a
correlation of only 0.1, must be `inconsistent` at every H.
"""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.claims import Finding, Run, at_least, at_most, computed
from hurst_mc.analysis.verdict import Verdict


def study(run: Run) -> Iterator[Finding]:
    verdicts = hm.fit_rates(run(""))["verdict"]
    claim = f"Assumption A, to 2^36: of the sweep's {verdicts.size} slopes,"
    for verdict, rule in ((Verdict.CONSISTENT, at_least(45)), (Verdict.INCONSISTENT, at_most(0))):
        count = float((verdicts == verdict.value).sum())
        yield Finding(f"{claim} those {verdict}", rule, computed(count))
    law = {"name": "ar1", "phi": 0.1}
    control = run("control", sigma=1, noise=law, amplitude=1, replicates=200, report=False)
    rejected = float((hm.fit_rates(control)["verdict"] == Verdict.INCONSISTENT.value).sum())
    yield Finding(
        "Control, ar1(phi=0.1): of 3 slopes, those inconsistent", at_least(3), computed(rejected)
    )
