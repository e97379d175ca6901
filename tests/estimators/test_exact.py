"""The exact likelihood, against dense matrices and against Whittle's."""

import numpy as np
import pytest
from helpers import Z, fbm_covariance, study
from scipy.linalg import null_space
from scipy.optimize import minimize, minimize_scalar

import hurst_mc as hm


def dense_deviance(H, ratio, tracks, trend, increments):
    """The restricted likelihood written out with matrices, with the scale profiled out."""
    log_det = quadratic = count = 0
    for y in tracks:
        times = np.arange(y.size + 1 if increments else y.size)
        covariance = fbm_covariance(H, times + 1) + ratio * np.eye(times.size)
        if increments:
            covariance = np.diff(np.diff(covariance, axis=0), axis=1)
        there = np.flatnonzero(~np.isnan(y))
        contrasts = null_space(np.vander(there, 1 + trend).T)
        covariance = contrasts.T @ covariance[np.ix_(there, there)] @ contrasts
        x = contrasts.T @ y[there]
        log_det += np.linalg.slogdet(covariance)[1]
        quadratic += x @ np.linalg.solve(covariance, x)
        count += x.size
    return log_det + count * np.log(quadratic)


@pytest.mark.parametrize("lengths", [[90], [40, 25, 25, 9]])
@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("kind", ["path", "increments"])
def test_it_is_the_dense_likelihood(lengths, trend, kind):
    rng = np.random.default_rng(5)
    increments = kind == "increments"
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


def test_short_series_are_covered_near_the_edges():
    ds = study(H=[0.05, 0.95], n=32, amplitude=0.02, estimators="exact", replicates=300, jobs=1)
    assert (hm.summarize(ds)["coverage"] > 0.95 - Z * (0.95 * 0.05 / 300) ** 0.5).all()
    assert ds["level_star"].isnull().all()
    assert (ds["H_low"] <= ds["H_hat"] + 1e-6).all()


def test_both_likelihoods_agree_on_averaged_values():
    means = hm.fbm(0.15, 64 * 600, sigma=2, rng=1)[1:].reshape(600, -1).mean(axis=1)
    one = hm.estimate(means, "whittle", averaged=True, noise_sd=0)
    other = hm.estimate(means, "exact", averaged=True, noise_sd=0)
    assert abs(one.H - 0.15) < Z * one.se
    assert abs(one.H - other.H) < 0.2 * one.se
    assert one.sigma == pytest.approx(other.sigma, rel=0.02)
    low, high = one.sigma_ci
    assert low < 2 < high


def test_a_drift_changes_nothing_once_it_is_allowed_for():
    y = hm.fbm(0.4, 300, rng=1)
    for name in ("whittle", "exact"):
        plain = hm.estimate(y, name, trend=True)
        drifting = hm.estimate(y + 3 * np.arange(301), name, trend=True)
        assert pytest.approx(plain.H, abs=1e-6) == drifting.H


def test_a_vanishing_noise_level_is_none():
    y = hm.fbm(0.4, 100, rng=1)
    assert hm.estimate(y, "exact", noise_sd=1e-200).H == hm.estimate(y, "exact", noise_sd=0).H
