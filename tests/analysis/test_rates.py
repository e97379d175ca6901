import numpy as np
from helpers import Z, study

import hurst_mc as hm
from hurst_mc.analysis.slopes.medians import Medians


def test_the_rate_is_found(rates):
    fit = hm.fit_rates(rates).squeeze()
    assert fit["verdict"] == "consistent"
    assert fit["slope_theory"] == -1 / 4.4
    assert (fit["n_from"], fit["n_to"]) == (2**16, 2**28)


def test_a_fixed_level_is_inconsistent(rates):
    fit = hm.fit_rates(rates, level=4).squeeze()
    assert fit["verdict"] == "inconsistent"
    assert abs(fit["slope"]) < 0.02


def test_the_slopes_interval_covers():
    """On normal errors with the exact rate. Each end is passed in 2.5% of the runs."""
    rng = np.random.default_rng(1)
    sizes = 2 ** np.arange(16, 24)
    runs = 1500
    errors = rng.standard_normal((runs, sizes.size, 400)) * sizes[:, None] ** (-1 / 4.4)
    exists = np.ones(errors.shape[1:], bool)
    _, low, high = np.transpose([Medians.of(sizes, x, exists).slope() for x in errors])
    missed = np.mean((low > -1 / 4.4) | (high < -1 / 4.4))
    assert abs(missed - 0.05) < Z * (0.95 * 0.05 / runs) ** 0.5


def test_studies_outside_the_theorem_are_marked():
    ds = study(H=[0.5, 0.7], n=256, noise=["gaussian", "ar1"])
    in_theorem = hm.fit_rates(ds)["in_theorem"].squeeze()
    assert in_theorem.values.tolist() == [[False, False], [True, False]]
