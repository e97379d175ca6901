"""Against other packages' values, with the same settings."""

import numpy as np
import pytest
from helpers import study

import hurst_mc as hm

nolds = pytest.importorskip("nolds")
pyelw = pytest.importorskip("pyelw")
RIVALS = [
    ("dfa", {}, lambda d: nolds.dfa(d, fit_exp="poly")),
    ("dfa", {"order": 2}, lambda d: nolds.dfa(d, order=2, fit_exp="poly")),
    ("rescaled_range", {}, lambda d: nolds.hurst_rs(d, fit="poly")),
    (
        "rescaled_range",
        {"corrected": False},
        lambda d: nolds.hurst_rs(d, fit="poly", corrected=False),
    ),
    ("variogram", {}, lambda d: nolds.mfhurst_b(np.r_[0, d.cumsum()], [2], range(1, 11))[0]),
    ("local_whittle", {}, lambda d: pyelw.LW().fit(d).d_hat_ + 0.5),
    ("local_whittle", {"power": 0.5}, lambda d: pyelw.LW().fit(d, int(d.size**0.5)).d_hat_ + 0.5),
]


@pytest.mark.parametrize(("name", "options", "rival"), RIVALS)
@pytest.mark.parametrize(("H", "n"), [(0.3, 64), (0.5, 1000), (0.85, 2500)])
def test_the_same_value(name, options, rival, H, n):
    y = hm.fbm(H, n, rng=n)
    # pyelw's search stops at about 1e-8 in its objective.
    assert pytest.approx(rival(np.diff(y)), abs=1e-6) == hm.estimate(y, name, **options).H


def test_a_librarys_function_takes_the_increments():
    theirs = {"name": "nolds:dfa", "input": "increments", "fit_exp": "poly", "label": "nolds"}
    found = study(H=0.6, n=500, amplitude=0, replicates=3, estimators=["dfa", theirs])["H_hat"]
    np.testing.assert_allclose(found.sel(estimator="dfa"), found.sel(estimator="nolds"), atol=1e-9)
