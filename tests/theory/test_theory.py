import numpy as np
import pytest
import scipy.fft
from helpers import fbm_covariance

import hurst_mc as hm
from hurst_mc.model.covariance import end_variance
from hurst_mc.theory import cosine
from hurst_mc.theory.constants import wavelet_constant
from hurst_mc.wavelets import basis

# The reference values in this file come from an independent implementation.
EXACT = {
    0.01: [0.06259, 0.04470, 0.04159, 0.05200, 0.06157],
    0.1: [0.06383, 0.05327, 0.08968, 0.11333, 0.09807],
    1: [0.12381, 0.16360, 0.26463, 0.26687, 0.17137],
}


def test_wavelet_constant():
    found = wavelet_constant(basis.read_wavelet("db2"), np.array([0.3, 0.5, 0.6, 0.75, 0.9]))
    assert found == pytest.approx([0.070619, 0.059167, 0.048936, 0.031402, 0.012723], abs=1e-6)


@pytest.mark.parametrize("name", ["db2", "sym4", "coif1"])
def test_weights_have_two_vanishing_moments_and_their_noise_gain(name):
    wavelet = basis.read_wavelet(name)
    for depth in (1, 2, 7):
        weights = basis.detail_weights(wavelet, depth)
        assert [weights.sum(), weights @ np.arange(weights.size)] == pytest.approx([0, 0], abs=1e-7)
        assert basis.noise_gain(wavelet, depth) == pytest.approx(weights @ weights)


@pytest.mark.parametrize("H", [0.1, 0.5, 0.9])
def test_cosine_covariance_equals_the_dense_transform(H):
    transform = scipy.fft.dct(np.eye(41), norm="ortho", axis=0)
    truth = transform @ fbm_covariance(H, np.arange(41)) @ transform.T
    bins, blocks = cosine.covariance(H, 41, 10)
    assert bins == pytest.approx(np.diag(truth)[11:])
    for k, block in zip(cosine.parities(10), blocks, strict=True):
        assert block == pytest.approx(truth[np.ix_(k, k)], abs=1e-9)


@pytest.mark.parametrize("H", [0.05, 0.6, 0.95])
def test_long_series_match_the_exact_variances(H, monkeypatch):
    bins, blocks = cosine.covariance(H, 50_001, 64)
    monkeypatch.setattr(cosine, "_EXACT_LENGTH", 10**6)
    exact_bins, exact_blocks = cosine.covariance(H, 50_001, 64)
    # Each error is under a fiftieth of the sampling error.
    counts = np.diff(cosine.bin_edges(50_001, 64))
    assert np.abs((bins / exact_bins - 1) * np.sqrt(counts / 2)).max() < 0.02
    ratios = np.linalg.eigvals(np.linalg.solve(blocks[0], exact_blocks[0])).real
    assert np.abs((ratios - 1) * np.sqrt(1 / 2)).max() < 0.02


@pytest.mark.parametrize(("n", "tolerance"), [(1024, 3e-4), (1025, 0.003)])  # dense, then split
def test_cramer_rao_matches_the_exact_table(n, tolerance):
    for a, row in EXACT.items():
        found = [hm.cramer_rao(H, n, noise_sd=a) for H in (0.1, 0.3, 0.6, 0.75, 0.9)]
        assert found == pytest.approx(row, rel=tolerance)


def test_cramer_rao_at_large_n():
    found = [hm.cramer_rao(H, 2**16, normalization="paper") for H in (0.3, 0.6, 0.75, 0.9)]
    assert found == pytest.approx([0.0198, 0.0635, 0.0864, 0.0805], rel=0.03)
    assert np.log2(hm.cramer_rao(0.6, 2**40) / hm.cramer_rao(0.6, 2**36)) / 4 == pytest.approx(
        -1 / 4.4, abs=1e-3
    )


def increments_covariance(H, sigma, a2, n, normalization):
    difference = np.diff(np.eye(n + 1), axis=0)
    signal = end_variance(H, sigma, normalization) * fbm_covariance(H, np.arange(n + 1) / n)
    return difference @ (signal + a2 * np.eye(n + 1)) @ difference.T


@pytest.mark.parametrize("normalization", ["unit", "paper"])
def test_bound_for_sigma_and_divergence_equal_their_definitions(normalization):
    def at(point):
        return increments_covariance(*point, 60, normalization)

    point = np.array([0.7, 1.5, 0.04])
    slopes = [
        np.linalg.solve(at(point), at(point + h) - at(point - h)) / 2e-6 for h in 1e-6 * np.eye(3)
    ]
    inverse = np.linalg.inv([[np.trace(p @ q) / 2 for p in slopes] for q in slopes])
    options = {"noise_sd": 0.2, "normalization": normalization}
    assert hm.cramer_rao_sigma(0.7, 60, sigma=1.5, **options) == pytest.approx(
        inverse[1, 1] ** 0.5, rel=1e-5
    )
    ratio = np.linalg.solve(at([0.6, 1, 0.04]), at(point))
    truth = (np.trace(ratio) - 60 - np.linalg.slogdet(ratio)[1]) / 2
    assert hm.kl_divergence(0.7, 0.6, 60, sigma0=1.5, **options) == pytest.approx(truth)
