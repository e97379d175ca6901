import numpy as np
import pytest
from helpers import fbm_covariance

import hurst_mc as hm
from hurst_mc.model.covariance import end_variance

# The reference values in this file come from an independent implementation.
EXACT = {
    0.01: [0.06259, 0.04470, 0.04159, 0.05200, 0.06157],
    0.1: [0.06383, 0.05327, 0.08968, 0.11333, 0.09807],
    1: [0.12381, 0.16360, 0.26463, 0.26687, 0.17137],
}


@pytest.mark.parametrize(("n", "tolerance"), [(1024, 3e-4), (1025, 0.003)])  # dense, then split
def test_cramer_rao_matches_the_exact_table(n, tolerance):
    for a, row in EXACT.items():
        found = [hm.cramer_rao(H, n, noise_sd=a) for H in (0.1, 0.3, 0.6, 0.75, 0.9)]
        assert found == pytest.approx(row, rel=tolerance)


def test_cramer_rao_at_large_n():
    found = [hm.cramer_rao(H, 2**16, normalization="paper") for H in (0.3, 0.6, 0.75, 0.9)]
    assert found == pytest.approx([0.0198, 0.0635, 0.0864, 0.0805], rel=0.03)
    slope = np.log2(hm.cramer_rao(0.6, 2**40) / hm.cramer_rao(0.6, 2**36)) / 4
    assert slope == pytest.approx(-1 / 4.4, abs=1e-3)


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
    bound = hm.cramer_rao_sigma(0.7, 60, sigma=1.5, **options)
    assert bound == pytest.approx(inverse[1, 1] ** 0.5, rel=1e-5)
    ratio = np.linalg.solve(at([0.6, 1, 0.04]), at(point))
    truth = (np.trace(ratio) - 60 - np.linalg.slogdet(ratio)[1]) / 2
    assert hm.kl_divergence(0.7, 0.6, 60, sigma0=1.5, **options) == pytest.approx(truth)
