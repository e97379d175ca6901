import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm

# From an independent implementation, with σ = a = 1 in the paper's normalization.
PREDICTED = {
    0.6: [0.142, 0.0761, 0.0771, 0.0566, 0.0136],
    0.75: [0.213, 0.140, 0.105, 0.118, 0.0299],
    0.9: [0.291, 0.222, 0.158, 0.145, 0.0415],
}


@pytest.mark.parametrize("H", PREDICTED)
def test_the_predicted_error(H):
    found = hm.predicted_error(H, 2 ** np.array([20, 24, 25, 26, 36]), normalization="paper")
    assert found == pytest.approx(PREDICTED[H], rel=0.03)


@pytest.mark.parametrize("amplitude", [1, "sine", lambda x: 1.6 + 1.4 * np.tanh(2 * x)])
def test_real_samples_have_the_predicted_error(amplitude):
    names = ["adaptive", "adaptive_known", "adaptive_scaled", {"name": "fixed", "level": 5}]
    grid = {"H": 0.7, "n": 2**13, "sigma": 6, "noise": "exponential", "amplitude": amplitude}
    found = hm.summarize(study(**grid, estimators=[*names, "wavelet_ml"], replicates=1500, jobs=1))
    gap = abs(found["median_abs_error"] - found["predicted_error"])
    assert (gap < Z * found["median_abs_error_mcse"]).all()
    direct = hm.predicted_error(0.7, 2**13, sigma=6, amplitude=amplitude, normalization="paper")
    assert found["predicted_error"].values.flat[0] == pytest.approx(direct, rel=0.005)
