"""The paper's estimator, against an independent implementation."""

import json

import numpy as np
import pytest
from helpers import DATA, Z, study

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status

REFERENCE = json.loads((DATA / "adaptive_estimator.json").read_text())


@pytest.mark.parametrize(
    "case", REFERENCE, ids=lambda c: f"{c['n']}-{c['wavelet']}-{c['noise_sd']}"
)
def test_the_papers_estimator_matches_the_reference(case):
    y = np.loadtxt(DATA / case["series"], skiprows=1)
    options = {"wavelet": case["wavelet"], "noise_sd": case["noise_sd"]}
    energy = hm.energy_levels(y, **options)
    by_level = dict(zip(map(str, energy["level"].values), energy.values, strict=True))
    assert by_level == pytest.approx(case["energy"], abs=1e-12)
    found = hm.estimate(y, "adaptive", **options)
    assert found.level == case["level"]
    assert pytest.approx(case["H"] or np.nan, abs=1e-9, nan_ok=True) == found.H


# From an independent implementation, with 4,000 replicates: median error, undefined share, mean J*.
@pytest.mark.parametrize(
    ("H", "n", "a", "engine", "median", "undefined", "level"),
    [
        (0.75, 2**10, 1, "path", np.inf, 0.54, 3.01),
        (0.6, 2**14, 1, "path", 0.402, 0.042, 4.56),
        (0.75, 2**16, 1, "coefficients", 0.440, 0.06, 4.56),
        pytest.param(0.9, 2**16, 1, "path", 0.558, 0.11, 3.81, marks=pytest.mark.system),
        (0.75, 2**16, 0.1, "coefficients", 0.212, 0, 4.61),
        (0.75, 2**24, 1, "coefficients", 0.139, 0, 8),
        pytest.param(0.9, 2**28, 1, "coefficients", 0.103, 0, 8, marks=pytest.mark.system),
    ],
)
def test_the_law_of_the_papers_estimator(H, n, a, engine, median, undefined, level):
    count = 4000 if n == 2**10 else 1000
    ds = study(H=H, n=n, amplitude=a, engine=engine, replicates=count, jobs=1)
    found = hm.summarize(ds).squeeze()
    both = Z * np.sqrt(1 + count / 4000)  # the reference has a sampling error too
    tolerance = both * float(found["median_abs_error_mcse"].fillna(0)) if median < np.inf else 0
    assert float(found["median_abs_error"]) == pytest.approx(median, abs=tolerance)
    # 0.005 is the rounding of the table.
    assert abs(found["undefined"] - undefined) <= both * found["undefined_mcse"] + 0.005
    levels = ds["level_star"]
    assert abs(levels.mean() - level) <= both * levels.std() / count**0.5 + 0.005


def test_undefined_estimates_are_nan_with_a_status():
    ds = study(H=0.9, n=1024, replicates=300).squeeze()
    undefined = ds["H_hat"].isnull()
    status = ds["status"]
    assert set(np.unique(status[undefined])) == {Status.EMPTY_SET, Status.NONPOSITIVE_ENERGY}
    assert (ds["level_star"][status == Status.EMPTY_SET] == 3).all()
    assert ds["H_hat"].max() > 1  # never clipped
    assert ds["H_hat"].min() < 0
