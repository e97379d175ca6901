import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm


def test_the_rate_is_found(rates):
    fit = hm.fit_rates(rates).squeeze()
    assert fit["verdict"] == "consistent"
    assert fit["slope_theory"] == -1 / 4.4
    assert (fit["n_from"], fit["n_to"]) == (2**16, 2**28)


def test_a_fixed_level_is_inconsistent(rates):
    fit = hm.fit_rates(rates, level=4).squeeze()
    assert fit["verdict"] == "inconsistent"
    assert abs(fit["slope"]) < 0.02


@pytest.mark.system
def test_the_slopes_interval_covers(rates):
    """On normal errors with the exact rate."""
    rng = np.random.default_rng(1)
    ds = rates.isel(replicate=slice(100))
    covered = []
    for _ in range(150):
        noise = rng.standard_normal(ds["H_hat"].shape)
        fit = hm.fit_rates(
            ds.assign(H_hat=0.6 + ds["H_hat"].copy(data=noise) * ds["n"] ** (-1 / 4.4))
        )
        covered.append((fit["slope_low"] < -1 / 4.4) & (fit["slope_high"] > -1 / 4.4))
    assert np.mean(covered) > 0.95 - Z * (0.95 * 0.05 / 150) ** 0.5


def test_studies_outside_the_theorem_are_marked():
    ds = study(H=[0.5, 0.7], n=256, noise=["gaussian", "ar1"])
    in_theorem = hm.fit_rates(ds)["in_theorem"].squeeze()
    assert in_theorem.values.tolist() == [[False, False], [True, False]]
