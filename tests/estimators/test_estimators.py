import json

import numpy as np
import pytest
from helpers import DATA, Z, study

import hurst_mc as hm
from hurst_mc.estimators.protocol import Status
from hurst_mc.estimators.registry import ESTIMATORS, Needs

REFERENCE = json.loads((DATA / "adaptive_estimator.json").read_text())


@pytest.mark.parametrize(
    "case", REFERENCE, ids=lambda c: f"{c['n']}-{c['wavelet']}-{c['noise_sd']}"
)
def test_the_papers_estimator_matches_the_reference(case):
    y = np.loadtxt(DATA / case["series"], skiprows=1)
    options = {"wavelet": case["wavelet"], "noise_sd": case["noise_sd"]}
    energy = hm.energy_levels(y, **options)
    assert dict(zip(map(str, energy["level"].values), energy.values, strict=True)) == pytest.approx(
        case["energy"], abs=1e-12
    )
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
        (0.9, 2**16, 1, "path", 0.558, 0.11, 3.81),
        (0.75, 2**16, 0.1, "coefficients", 0.212, 0, 4.61),
        (0.75, 2**24, 1, "coefficients", 0.139, 0, 8),
        (0.9, 2**28, 1, "coefficients", 0.103, 0, 8),
    ],
)
def test_the_law_of_the_papers_estimator(H, n, a, engine, median, undefined, level):
    count = 4000 if n == 2**10 else 1000
    ds = study(H=H, n=n, amplitude=a, engine=engine, replicates=count, jobs=1)
    found, both = hm.summarize(ds).squeeze(), Z * np.sqrt(1 + count / 4000)
    tolerance = both * float(found["median_abs_error_mcse"].fillna(0)) if median < np.inf else 0
    assert float(found["median_abs_error"]) == pytest.approx(median, abs=tolerance)
    # 0.005 is the rounding of the table.
    assert abs(found["undefined"] - undefined) <= both * found["undefined_mcse"] + 0.005
    assert (
        abs(ds["level_star"].mean() - level) <= both * ds["level_star"].std() / count**0.5 + 0.005
    )


def spec(name):
    return {"name": name, **({"level": 5} if "level" in ESTIMATORS[name].defaults else {})}


# The classical ones are biased by design; test_baselines.py holds them to other packages' values.
CONSISTENT = [name for name, entry in ESTIMATORS.items() if entry.predict or entry.every_size]


@pytest.mark.parametrize("name", CONSISTENT)
def test_conformance(name):
    """Each estimator recovers H and σ where it should, alone or in company, in a study or not."""
    paper = ESTIMATORS[name].needs == Needs.ENERGIES
    grid = {"H": 0.6, "sigma": 8, "n": 2**14 if paper else 2**10, "amplitude": int(paper)}
    ds = study(**grid, estimators=spec(name), replicates=300)
    one = ds.squeeze()
    assert (one["status"] == Status.OK).mean() > 0.99
    for found, truth in ((one["H_hat"], 0.6), (np.log(one["sigma_hat"]), np.log(8))):
        assert abs(found.median() - truth) < Z * 1.25 * found.std() / 300**0.5  # a median's s.e.
    assert one["H_se"].isnull().all() == paper
    if not paper:
        assert abs(hm.summarize(one)["coverage"] - 0.95) < Z * (0.95 * 0.05 / 300) ** 0.5

    quick = [other for other, entry in ESTIMATORS.items() if len(entry.cost) < 3 or not paper]
    together = study(**grid, estimators=list(map(spec, quick)), replicates=3)
    assert np.array_equal(
        together["H_hat"].sel(estimator=one["estimator"].item()).squeeze(), one["H_hat"][:3]
    )


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_study_and_estimate_agree(name, tmp_path):
    study(H=0.6, sigma=3, n=4096, estimators=spec(name), out=tmp_path)
    again = hm.replay(tmp_path, replicate=3)
    known = {"noise_sd": 1} if name == "adaptive_known" else {}
    found = hm.estimate(again["y"], spec(name), normalization="paper", **known)
    assert (found.H, found.sigma) == pytest.approx(
        (again["H_hat"].item(), again["sigma_hat"].item()), rel=1e-6, nan_ok=True
    )
    assert np.isfinite(found.H)


def check_efficiency(ds, most):
    summary = hm.summarize(ds)
    assert (summary["bound_ratio"] < most + Z * summary["bound_ratio_mcse"]).all()
    assert (
        abs(summary["coverage"] - 0.95) < Z * (0.95 * 0.05 / ds.sizes["replicate"]) ** 0.5
    ).all()


def test_whittle_reaches_the_bound():
    grid = {"H": [0.3, 0.6, 0.75], "n": 2**16, "amplitude": [0.1, 1]}
    check_efficiency(study(**grid, estimators="whittle", replicates=300, jobs=1), 1.05)


def test_wavelet_ml_comes_near_the_bound():
    check_efficiency(
        study(H=[0.6, 0.75, 0.9], n=2**24, estimators="wavelet_ml", replicates=1000), 1.4
    )


@pytest.mark.parametrize("name", ["whittle", "wavelet_ml", "variations"])
def test_a_known_noise_level_gives_honest_intervals(name):
    known = {"name": name, "noise_sd": "known"}
    summary = hm.summarize(study(H=0.4, n=4096, amplitude=0.05, estimators=known, replicates=600))
    assert abs(summary["coverage"] - 0.95) < Z * (0.95 * 0.05 / 600) ** 0.5
    assert abs(summary["model_se"] - summary["empirical_se"]) < Z * summary["empirical_se_mcse"]


# n·Var of exact maximum likelihood at n = 2,000: McLeod, Yu and Krougly (2007), Table 14.
@pytest.mark.parametrize(("H", "published"), [(0.1, 0.13), (0.5, 0.40), (0.9, 0.45)])
def test_whittle_without_noise_is_as_good_as_exact_likelihood(H, published):
    steps = np.diff(hm.fbm(H, 2000, size=800, rng=4))
    found = [hm.estimate(x, kind="increments", noise_sd=0).H for x in steps]
    assert 2000 * np.var(found) / published == pytest.approx(1, abs=Z * (2 / 800) ** 0.5)


def test_variations_has_the_parametric_rate_until_there_is_noise():
    ds = study(H=0.7, n="2**7..2**14", amplitude=[0, 1], estimators="variations", replicates=400)
    clean, noisy = (hm.fit_rates(ds).sel(amplitude=a).squeeze() for a in ("0", "1"))
    assert clean["slope_theory"] == -0.5
    assert abs(clean["slope"] + 0.5) < Z * (clean["slope_high"] - clean["slope_low"]) / 3.92
    assert noisy["verdict"] == "inconsistent"


def test_undefined_estimates_are_nan_with_a_status():
    ds = study(H=0.9, n=1024, replicates=300).squeeze()
    undefined, status = ds["H_hat"].isnull(), ds["status"]
    assert set(np.unique(status[undefined])) == {Status.EMPTY_SET, Status.NONPOSITIVE_ENERGY}
    assert (ds["level_star"][status == Status.EMPTY_SET] == 3).all()
    assert ds["H_hat"].max() > 1 and ds["H_hat"].min() < 0  # never clipped
