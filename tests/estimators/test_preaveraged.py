"""Quadratic variations of moving means."""

import numpy as np
import pytest
from helpers import Z, fbm_covariance, study

import hurst_mc as hm
from hurst_mc.estimators import preaveraged


def weights(k):
    return np.repeat([1.0, -2.0, 1.0], k) / k


@pytest.mark.parametrize("k", [2, 16, 256])
def test_the_gains_are_variances_of_filtered_fbm(k):
    def variance(H, length):
        w = weights(length)
        return w @ fbm_covariance(H, np.arange(3 * length)) @ w

    for index in (0, 300, 999):
        H = preaveraged._TABLE_H[index]
        expected = variance(H, k) - variance(H, 1) / k
        assert preaveraged._signal_gains(k)[index] == pytest.approx(expected, rel=1e-6)


def test_it_takes_the_first_length_at_which_the_signal_leads():
    y = hm.observe(hm.fbm(0.4, 5000, rng=1), amplitude=0.3, rng=2)

    def V(k):
        return np.mean(np.convolve(y, weights(k), "valid") ** 2)

    k = next(k for k in (2, 4, 8, 16, 32, 64, 128) if V(k) >= 2 * V(1) / k)
    expected = (k, V(1), V(k) - V(1) / k, V(2 * k) - V(1) / (2 * k))
    assert k > 2 and preaveraged._at_chosen_length(y) == pytest.approx(expected)


@pytest.mark.parametrize(("H", "amplitude"), [(0.3, 0.5), (0.7, {"name": "sine", "scale": 0.02})])
def test_it_sees_through_noise_that_blinds_plain_variations(H, amplitude):
    count = 150
    estimators = ["preaveraged", "variations"]
    ds = study(H=H, n=2**14, amplitude=amplitude, estimators=estimators, replicates=count, jobs=1)
    ours, plain = (ds.sel(estimator=name).squeeze() for name in estimators)
    for found, truth in ((ours["H_hat"], H), (np.log(ours["sigma_hat"]), 0)):
        assert abs(found.median() - truth) < Z * 1.25 * found.std() / count**0.5
    assert abs(plain["H_hat"] - H).median() > 3 * abs(ours["H_hat"] - H).median()


def test_with_no_noise_it_averages_nothing():
    ds = study(H=0.1, n=1024, amplitude=0, estimators=["preaveraged", "variations"]).squeeze()
    ours, plain = ds["H_hat"].T
    assert np.array_equal(ours, plain)
