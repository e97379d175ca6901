"""The intervals of H, σ and the noise level, where a Gaussian parabola would mislead."""

import numpy as np
import pytest
from helpers import DATA, Z, study

import hurst_mc as hm
from experiments.accuracy.interval_accuracy import Case, outcomes
from hurst_mc.core import waiting
from hurst_mc.estimators.calling.protocol import Status

H, SIGMA, NOISE = range(3)  # the columns of `outcomes`
slow = pytest.mark.system


@pytest.mark.parametrize(
    ("case", "column", "replicates"),
    [
        (Case("exponential", 0.7, 1024, 10, law="exponential"), NOISE, 150),
        pytest.param(Case("laplace", 0.7, 4096, 10, law="laplace"), NOISE, 500, marks=slow),
        pytest.param(Case("student_t", 0.7, 4096, 10, law="student_t"), NOISE, 500, marks=slow),
        pytest.param(Case("uniform", 0.7, 4096, 10, law="uniform"), NOISE, 500, marks=slow),
        pytest.param(Case("strong noise", 0.9, 1000, 30), SIGMA, 500, marks=slow),
        pytest.param(Case("near 1", 0.9, 480, 0.3, kind="increments"), H, 500, marks=slow),
        pytest.param(Case("half missing", 0.9, 20_000, 3, missing=0.5), H, 30, marks=slow),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_it_covers(case, column, replicates):
    coverage = np.mean(outcomes(case, range(replicates))[:, column] == 1)
    assert abs(coverage - 0.95) < Z * (0.95 * 0.05 / replicates) ** 0.5


@pytest.mark.parametrize("name", ["whittle", "exact", "wavelet_ml"])
@pytest.mark.system
def test_sigma_and_the_noise_level_are_covered(name):
    series = hm.observe(hm.fbm(0.6, 400, sigma=3, size=200, rng=1), amplitude=0.1, rng=2)
    fits = [hm.estimate(y, name) for y in series]
    for ranges, truth in (([x.sigma_ci for x in fits], 3), ([x.noise_sd_ci for x in fits], 0.1)):
        covered = np.mean([low <= truth <= high for low, high in ranges])
        assert covered > 0.95 - Z * (0.95 * 0.05 / 200) ** 0.5
    width = np.median([np.log(x.sigma_ci[1] / x.sigma_ci[0]) for x in fits])
    assert width < 1.5 * 3.92 * np.std(np.log([x.sigma for x in fits]))  # and is not idly wide


def test_local_whittles_standard_error_is_its_spread():
    summary = hm.summarize(
        study(H=0.5, n=500, amplitude=0, estimators="local_whittle", replicates=1000, jobs=1)
    )
    assert abs(summary["model_se"] - summary["empirical_se"]) < Z * summary["empirical_se_mcse"]


def test_a_long_series_with_gaps_is_less_sure_than_the_whole_and_says_how_it_was_fitted():
    y = hm.observe(hm.fbm(0.9, 6000, sigma=6000**0.9, rng=1), amplitude=10, rng=2)
    whole = hm.estimate(y, "exact")
    y[np.random.default_rng(3).random(y.size) < 0.3] = np.nan
    found = hm.estimate(y)
    assert found.se > whole.se
    assert abs(found.H - whole.H) < Z * (found.se**2 - whole.se**2) ** 0.5  # Hausman's test
    assert any("an approximation" in note for note in found.notes)


def test_whittles_standard_error_near_1_is_that_of_the_exact_likelihood():
    y = np.loadtxt(DATA / "cases" / "se_of_eleven.txt")
    quick, exact = (hm.estimate(y, name, kind="increments") for name in ("whittle", "exact"))
    assert abs(quick.H - exact.H) < exact.se / 2
    assert quick.se == pytest.approx(0.05, abs=0.01)


def test_whittle_with_a_trend_converges_and_covers_near_1():
    estimator = {"name": "whittle", "trend": True}
    ds = study(H=0.95, n=200, amplitude=0.002, estimators=estimator, replicates=300, jobs=1)
    assert set(np.unique(ds["status"])) == {Status.OK, Status.AT_EDGE}
    assert hm.summarize(ds)["coverage"] > 0.95 - Z * (0.95 * 0.05 / 300) ** 0.5


@pytest.mark.parametrize("gap", [False, True])
def test_a_trend_in_increments_changes_nothing_once_it_is_allowed_for(gap):
    y = np.diff(hm.fbm(0.6, 200, sigma=200**0.6, rng=1))
    if gap:
        y[50] = np.nan
    plain, rising = (
        hm.estimate(y + slope * np.arange(200), kind="increments", trend=True) for slope in (0, 0.1)
    )
    assert pytest.approx(plain.H, abs=1e-6) == rising.H


def test_a_slow_fit_shows_progress_on_standard_error(monkeypatch, capsys):
    y = hm.fbm(0.6, 100, rng=1)
    monkeypatch.setattr(waiting, "_FIRST_SECONDS", np.inf)
    hm.estimate(y, "exact")
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(waiting, "_FIRST_SECONDS", 0)
    hm.estimate(y, "exact")
    out, err = capsys.readouterr()
    assert not out
    assert err.startswith("Maximising the exact likelihood: evaluation 1, ")
