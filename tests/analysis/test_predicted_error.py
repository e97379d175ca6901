import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm
from hurst_mc.theory.constrained import FreeFit, median_error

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


@pytest.mark.parametrize(
    "amplitude",
    [
        1,
        pytest.param("sine", marks=pytest.mark.system),
        pytest.param(lambda x: 1.6 + 1.4 * np.tanh(2 * x), marks=pytest.mark.system),
    ],
)
def test_real_samples_have_the_predicted_error(amplitude):
    names = ["adaptive", "adaptive_known", "adaptive_scaled", {"name": "fixed", "level": 5}]
    grid = {"H": 0.7, "n": 2**13, "sigma": 6, "noise": "exponential", "amplitude": amplitude}
    found = hm.summarize(study(**grid, estimators=[*names, "wavelet_ml"], replicates=1500, jobs=1))
    gap = abs(found["median_abs_error"] - found["predicted_error"])
    assert (gap < Z * found["median_abs_error_mcse"]).all()
    direct = hm.predicted_error(0.7, 2**13, sigma=6, amplitude=amplitude, normalization="paper")
    assert found["predicted_error"].values.flat[0] == pytest.approx(direct, rel=0.005)


@pytest.mark.parametrize(
    ("H", "fits"),
    [
        (0.5, [(0.05, 0.01, 0.5)]),  # the fit often stops at a² = 0
        (0.9, [(0.5, 0.5, np.inf)]),  # or at H = 1
        (0.1, [(0.4, 0.05, 1.0), (0.1, 0.08, 5.0)]),
        (0.7, [(0.01, 0.01, np.inf), (0.1, 0.1, np.inf), (1000, 1000, np.inf)]),
    ],
)
def test_the_median_under_constraints_is_that_of_a_simulation(H, fits):
    rng = np.random.default_rng(0)
    count = 100_000
    errors = []
    for sd, sd_given_noise, score in fits:
        noise_error = np.maximum(rng.standard_normal(count), -score)
        free = rng.normal(H, sd_given_noise, count)
        free += np.sqrt(sd**2 - sd_given_noise**2) * noise_error
        errors.append(abs(free.clip(0, 1) - H))
    found = median_error([FreeFit(*fit) for fit in fits], H)
    # A median has at most half of the errors on either side. The margin is for those on an edge.
    most = 0.5 + Z * 0.5 / np.sqrt(np.size(errors))
    assert np.mean(np.less(errors, 0.999 * found)) < most
    assert np.mean(np.greater(errors, 1.001 * found)) < most


@pytest.mark.parametrize(
    "grid",
    [
        {"H": 0.1, "n": 4096, "amplitude": 0.01, "estimators": "whittle"},
        {"H": 0.7, "n": 2**14, "sigma": 4, "amplitude": lambda x: np.exp(x / 2)},
    ],
)
def test_a_rough_prediction_is_marked_and_of_the_right_size(grid):
    ds = study(**{"estimators": "wavelet_ml", **grid}, replicates=100, jobs=1)
    found = hm.summarize(ds).squeeze()
    gap = abs(found["median_abs_error"] - found["predicted_error"])
    assert gap < Z * found["median_abs_error_mcse"]
    assert found["rough_prediction"]
    assert "a rough prediction" in str(hm.table(ds, measures="predicted_error"))
