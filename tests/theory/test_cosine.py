import numpy as np
import pytest
import scipy.fft
from helpers import fbm_covariance

from hurst_mc.theory import cosine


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
