import numpy as np
import pytest
from helpers import Z, fbm_covariance, study
from scipy.linalg import null_space, toeplitz
from scipy.optimize import minimize, minimize_scalar

import hurst_mc as hm
from hurst_mc.model.steps import step_autocovariance


def dense_deviance(H, ratio, tracks, trend, increments):
    """The restricted likelihood written out with matrices, with the scale profiled out."""
    log_det = quadratic = count = 0
    for y in tracks:
        times = np.arange(y.size + increments)
        covariance = fbm_covariance(H, times + 1) + ratio * np.eye(times.size)
        if increments:
            covariance = np.diff(np.diff(covariance, axis=0), axis=1)
        there = np.flatnonzero(~np.isnan(y))
        contrasts = null_space(np.vander(there, 1 + trend).T)
        covariance = contrasts.T @ covariance[np.ix_(there, there)] @ contrasts
        x = contrasts.T @ y[there]
        log_det += np.linalg.slogdet(covariance)[1]
        quadratic, count = quadratic + x @ np.linalg.solve(covariance, x), count + x.size
    return log_det + count * np.log(quadratic)


@pytest.mark.parametrize("lengths", [[90], [40, 25, 25, 9]])
@pytest.mark.parametrize(
    ("trend", "kind"), [(False, "path"), (True, "path"), (False, "increments")]
)
def test_it_is_the_dense_likelihood(lengths, trend, kind):
    rng, increments = np.random.default_rng(5), kind == "increments"
    tracks = [
        hm.observe(hm.fbm(0.6, n, sigma=n**0.6, rng=rng), amplitude=0.4, rng=rng) for n in lengths
    ]
    tracks = [np.diff(y) if increments else y for y in tracks]
    for y in tracks:
        y[[3, 4, 7]] = np.nan

    def deviance(H, root):
        return dense_deviance(H, root**2, tracks, trend, increments)

    limits = [(0.001, 0.999), (0, 30)]
    best = minimize(lambda x: deviance(*x), [0.5, 0.5], bounds=limits, method="Nelder-Mead")
    found = hm.estimate_pooled(tracks, trend=trend, kind=kind)
    assert abs(found.H - best.x[0]) < 0.05 * found.se  # the search stops within 3% of one
    for end in [end for end in found.ci if 0 < end < 1]:
        profile = minimize_scalar(lambda root: deviance(end, root), bounds=(0, 30)).fun  # noqa: B023
        assert profile - best.fun == pytest.approx(3.84, abs=0.06)


@pytest.mark.parametrize("H", [0.05, 0.5, 0.97])
def test_the_covariance_of_means(H):
    """Against means of 200 points, and against the limit at long lags, where the formula
    cancels."""
    points = fbm_covariance(H, (np.arange(2400) + 0.5) / 200)
    means = points.reshape(12, 200, 12, 200).mean(axis=(1, 3))
    truth = np.diff(np.diff(means, axis=0), axis=1)
    gamma = step_autocovariance(H, 10**6, True)
    assert toeplitz(gamma[:11]) == pytest.approx(
        truth, abs=200.0 ** -min(2, 1 + 2 * H)
    )  # the midpoint rule's
    assert gamma[-1] == pytest.approx(
        H * (2 * H - 1) * (10**6 - 1) ** (2 * H - 2), rel=1e-8, abs=1e-20
    )


def test_short_series_are_covered_near_the_edges():
    ds = study(H=[0.05, 0.95], n=32, amplitude=0.02, estimators="exact", replicates=300, jobs=1)
    assert (hm.summarize(ds)["coverage"] > 0.95 - Z * (0.95 * 0.05 / 300) ** 0.5).all()
    assert ds["level_star"].isnull().all() and (ds["H_low"] <= ds["H_hat"] + 1e-6).all()


def test_eight_values_and_short_rough_series_get_an_estimate():
    found = hm.estimate(hm.fbm(0.5, 7, rng=1))
    assert 0 < found.H < 1 and "exact is used" in found.notes[0]
    assert all(hm.estimate(y, noise_sd=0).H > 0 for y in hm.fbm(0.1, 99, size=40, rng=1))


@pytest.mark.parametrize("name", ["whittle", "exact", "wavelet_ml"])
def test_sigma_and_the_noise_level_are_covered(name):
    series = hm.observe(hm.fbm(0.6, 400, sigma=3, size=200, rng=1), amplitude=0.1, rng=2)
    fits = [hm.estimate(y, name) for y in series]
    for ranges, truth in (([x.sigma_ci for x in fits], 3), ([x.noise_sd_ci for x in fits], 0.1)):
        covered = np.mean([low <= truth <= high for low, high in ranges])
        assert covered > 0.95 - Z * (0.95 * 0.05 / 200) ** 0.5
    width = np.median([np.log(x.sigma_ci[1] / x.sigma_ci[0]) for x in fits])
    assert width < 1.5 * 3.92 * np.std(np.log([x.sigma for x in fits]))  # and is not idly wide


def test_both_likelihoods_agree_on_averaged_values():
    means = hm.fbm(0.15, 64 * 600, sigma=2, rng=1)[1:].reshape(600, -1).mean(axis=1)
    one, other = (hm.estimate(means, x, averaged=True, noise_sd=0) for x in ("whittle", "exact"))
    assert abs(one.H - 0.15) < Z * one.se and abs(one.H - other.H) < 0.2 * one.se
    assert (
        one.sigma == pytest.approx(other.sigma, rel=0.02) and one.sigma_ci[0] < 2 < one.sigma_ci[1]
    )


def test_a_drift_changes_nothing_once_it_is_allowed_for():
    y = hm.fbm(0.4, 300, rng=1)
    for name in ("whittle", "exact"):
        plain, drifting = (hm.estimate(y + x * np.arange(301), name, trend=True) for x in (0, 3))
        assert pytest.approx(plain.H, abs=1e-6) == drifting.H


def test_a_vanishing_noise_level_is_none():
    y = hm.fbm(0.4, 100, rng=1)
    assert hm.estimate(y, "exact", noise_sd=1e-200).H == hm.estimate(y, "exact", noise_sd=0).H


def test_a_drift_that_tracks_share_is_noted():
    tracks = hm.fbm(0.5, 9, size=200, rng=1)
    assert not hm.estimate_pooled(tracks).notes
    assert "trend=True" in hm.estimate_pooled(tracks + np.linspace(0, 0.6, 10)).notes[0]


def test_every_kind_of_gap_is_the_same():
    y, holes = hm.fbm(0.4, 200, rng=1), np.isin(np.arange(201), [0, 50, 51, 200])
    forms = [np.where(holes, np.nan, y), np.ma.masked_array(y, holes), np.where(holes, None, y)]
    fits = [hm.estimate(form) for form in forms]
    assert len({fit.H for fit in fits}) == 1 and fits[0].notes[0].startswith("2 gap(s) amid")


def test_a_long_series_with_gaps_names_its_approximation():
    y = hm.observe(hm.fbm(0.7, 12_000, rng=1), amplitude=3e-4, rng=2)
    whole = hm.estimate(y)
    y[np.random.default_rng(3).random(y.size) < 0.05] = np.nan
    found = hm.estimate(y)
    assert abs(found.H - 0.7) < Z * found.se < 1.2 * Z * whole.se
    assert any("an approximation" in note for note in found.notes)


@pytest.mark.parametrize("row", range(21))
def test_a_wrong_model_is_seldom_silent(row):
    from experiments.series_accuracy import outcomes, wrong_models

    case = list(wrong_models())[row]
    if "noise of 10" in case[0] or "realised" in case[0]:
        pytest.skip("the data cannot always reveal this; docs/series.md gives the share")
    covered, noted, _ = outcomes(case, range(count := 20 if "increments" in case[0] else 80)).T
    assert np.mean((1 - covered) * (1 - noted)) <= 0.1 + Z * (0.09 / count) ** 0.5
