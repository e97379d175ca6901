import numpy as np
import pytest
from helpers import fbm_covariance, study
from scipy.stats import ks_2samp

from hurst_mc.engines import coefficients
from hurst_mc.estimators.protocol import Status
from hurst_mc.wavelets import basis

GRID = {
    "H": 0.7,
    "n": 2**13,
    "sigma": 3,
    "replicates": 3000,
    "estimators": ["adaptive", "adaptive_known"],
    "jobs": 1,
}


@pytest.fixture(scope="module")
def from_paths():
    return study(**GRID, engine="path", seed=1).squeeze()


def agree(left, right):
    """Kolmogorov–Smirnov on each level's energy, J* and each Ĥ, at 0.1% for them all."""
    columns = [
        [*ds["energy"].values.T, ds["level_star"].values, *ds["H_hat"].fillna(99).values.T]
        for ds in (left, right.squeeze())
    ]
    p = [ks_2samp(a, b).pvalue for a, b in zip(*columns, strict=True)]
    return min(p) > 0.001 / len(p)


def test_the_engines_agree_in_law(from_paths):
    assert agree(from_paths, study(**GRID, engine="coefficients", seed=2))


@pytest.mark.parametrize("wrong", [{"H": 0.72}, {"amplitude": 1.3}])
def test_the_comparison_catches_a_wrong_model(from_paths, wrong):
    assert not agree(from_paths, study(**GRID | wrong, engine="coefficients", seed=2))


@pytest.mark.parametrize(("name", "H"), [("db2", 0.1), ("db2", 0.9), ("db3", 0.6)])
def test_the_coefficients_have_the_covariance_of_the_samples(name, H):
    wavelet, cells, depth = basis.read_wavelet(name), 32, 3
    weights, count = basis.scaling_weights(wavelet, depth), cells - wavelet.support + 1
    rows = np.array(
        [np.roll(np.r_[weights, np.zeros(256 - weights.size)], 8 * k) for k in range(count)]
    )
    steps = np.diff(rows, axis=0) / 2 ** (depth / 2)
    truth = steps @ fbm_covariance(H, np.arange(256) / 8) @ steps[0]
    spectrum = coefficients._embedding(H, wavelet, cells, depth).scale.T.ravel() ** 2
    assert np.fft.fft(spectrum).real[: truth.size] == pytest.approx(truth, abs=1e-10)
    taps = coefficients._moving_average(wavelet, depth)
    assert np.correlate(taps, taps, "full")[len(taps) - 1 :] == pytest.approx(
        rows[: len(taps)] @ rows[0], abs=1e-12
    )


def test_auto_takes_coefficients_only_where_it_may():
    ds = study(
        H=0.7, n=[2**10, 2**21], amplitude=[1, "sine"], estimators=["whittle"], replicates=1
    ).squeeze()
    assert ds["engine"].values.tolist() == [["path", "coefficients"], ["path", "path"]]
    assert ((ds["status"] == Status.NOT_APPLICABLE) == (ds["engine"] == "coefficients")).all()


def test_the_largest_size_runs():
    ds = study(H=0.6, n=2**40, replicates=2, estimators="wavelet_ml")
    assert (abs(ds["H_hat"] - 0.6) < 5 * ds["H_se"]).all() and (ds["H_se"] < 0.002).all()


def test_the_random_streams_are_pinned():
    """Published studies depend on these. If this fails, mend the code and not the numbers."""
    laws = [
        "gaussian",
        "uniform",
        "laplace",
        "student_t",
        "rademacher",
        "exponential",
        "martingale",
        "ar1",
    ]
    paths = study(H=0.6, n=4096, noise=laws, seed=2007).squeeze()
    drawn = study(H=0.6, n=2**30, seed=2007, replicates=3).squeeze()
    assert paths["energy"].sel(level=5, replicate=5).values == pytest.approx(
        [
            0.003119665567,
            0.002089869938,
            7.867911369e-05,
            0.002953848749,
            0.00133264229,
            0.001916709929,
            0.000102043026,
            0.01896921744,
        ],
        rel=1e-8,
    )
    assert drawn["H_hat"].values == pytest.approx(
        [0.6652840229, 0.6812359683, 0.6201103444], rel=1e-8
    )
