import numpy as np
import pytest
from helpers import study

from experiments.claims import energy, rules, tightness, verdicts
from hurst_mc.analysis.slopes.medians import Interval
from hurst_mc.analysis.slopes.verdict import SlopeCheck, Verdict


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [
        ((1, 0.95, 1.05), "consistent"),
        ((1, 0.8, 1.05), "inconclusive"),
        ((2, 1.2, 3), "inconsistent"),
        ((np.nan,) * 3, "inconclusive"),
    ],
)
def test_verdicts(interval, verdict):
    interval = Interval(*interval)
    finding = rules.Finding("a claim", rules.near(1, 0.1), interval)
    assert finding.verdict == verdict
    good = rules.Finding("another", rules.near(1, 0.1), rules.computed(1))
    assert rules.worst([good, finding]).measured is interval


def test_a_wrong_energy_is_caught():
    ds = study(H=0.6, n=2**20, amplitude=0, engine="coefficients", replicates=400)
    assert next(energy.findings(ds)).verdict != "inconsistent"
    assert next(energy.findings(ds.assign(energy=1.1 * ds["energy"]))).verdict == "inconsistent"


def test_an_error_that_stops_falling_is_not_tight():
    ds = study(H=0.6, n="2**16..2**22", engine="coefficients", replicates=200)
    stuck = ds.assign(H_hat=ds["H_fixed"].sel(level=3, drop=True).broadcast_like(ds["H_hat"]))
    assert [f.verdict for f in tightness.findings(stuck)] == ["inconsistent"] * 2


@pytest.mark.system
@pytest.mark.parametrize(
    ("verdict", "failing"),
    [(Verdict.INCONCLUSIVE, "Power"), (Verdict.INCONSISTENT, "False rejections")],
)
def test_a_rule_that_never_or_always_rejects_is_caught(monkeypatch, verdict, failing):
    monkeypatch.setattr(verdicts, "check_slope", lambda *_: SlopeCheck(verdict))
    ds = study(H=0.6, n="2**14..2**22", engine="coefficients", replicates=20)
    findings = list(verdicts.study(lambda *_, **__: ds))
    failed = [one.claim for one in findings if one.verdict == "inconsistent"]
    assert failed
    assert failed == [one.claim for one in findings if one.claim.startswith(failing)]
