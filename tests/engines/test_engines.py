import json
from functools import cache

import numpy as np
import pytest
from helpers import assert_same, fbm_covariance, study

import hurst_mc as hm
from experiments.claims.engines import corrected, p_values, steep
from hurst_mc.engines.coefficients.segments import embedding, moving_average
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.wavelets import basis

QUICK = {"n": 2**14, "replicates": 1500, "jobs": 1}
ESTIMATORS = ["adaptive", "adaptive_known", "adaptive_scaled"]
# A quick part of the corners of experiments/claims/engines.py.
CORNERS = {
    "gaussian": {"H": 0.7, "sigma": 3},
    "laws": {"H": 0.6, "noise": ["martingale", "ar1"], "amplitude": [1, "sine"]},
    "the signal's share": {"H": 0.95, "sigma": [1, 100], "amplitude": 0.01, "n": 2**15},
    "every level": {
        "H": 0.1,
        "amplitude": [0, 1],
        "noise": "student_t",
        "estimators": "wavelet_ml",
    },
    "a user's a, a long wavelet": {"H": 0.8, "amplitude": steep, "wavelet": "db6"},
    "fou": {
        "signal": {"name": "fou", "rate": 100},
        "H": [0.1, 0.9],
        "amplitude": 0.001,
        "estimators": ["adaptive", "wavelet_ml"],
        "replicates": 500,
    },
    "mixed": {
        "signal": {"name": "mixed", "per_step": True},
        "H": [0.1, 0.9],
        "amplitude": 0.001,
        "estimators": ["adaptive", "wavelet_ml"],
        "replicates": 500,
    },
    "a horizon": {
        "signal": [
            {"name": "fbm", "horizon": 16},
            {"name": "fou", "rate": 5, "mean": -2, "horizon": 16},
            {"name": "mixed", "other": 0.1, "weight": 0.01, "horizon": 0.01},
        ],
        "H": 0.7,
        "amplitude": [0.001, "per_step"],
        "estimators": ["adaptive", "wavelet_ml"],
        "normalization": "paper",
        "replicates": 300,
    },
    "a horizon and an a(·)": {
        "signal": {"name": "fbm", "horizon": 4},
        "H": 0.8,
        "amplitude": steep,
        "normalization": "unit",
    },
}
FAST = ["gaussian", "laws"]


@cache
def from_paths(corner):
    return study(**QUICK | {"estimators": ESTIMATORS} | CORNERS[corner], engine="path", seed=1)


def agree(corner, cell=None, **wrong):
    """Tests of law and of spread on each level's energy, J* and each Ĥ, at 0.1% for them all."""
    grid = QUICK | {"estimators": ESTIMATORS} | CORNERS[corner] | (cell or {}) | wrong
    drawn = study(**grid, engine="coefficients", seed=2)
    assert drawn["approximate"].all()
    return corrected(p_values(from_paths(corner).sel(cell), drawn)) > 0.001


@pytest.mark.parametrize(
    "corner", [x if x in FAST else pytest.param(x, marks=pytest.mark.system) for x in CORNERS]
)
def test_the_engines_agree_in_law(corner):
    assert agree(corner)


def test_the_comparison_catches_a_wrong_H_or_amplitude():
    assert not agree("gaussian", H=0.72) and not agree("gaussian", amplitude=1.3)


@pytest.mark.system
def test_the_comparison_catches_a_wrong_model():
    cell = {"noise": ["martingale"], "amplitude": ["sine"]}
    assert not agree("laws", cell, noise="ar1")
    assert not agree("fou", signal="fbm") and not agree("mixed", signal="fbm")
    assert not agree("a horizon and an a(·)", signal={"name": "fbm", "horizon": 3})
    # So few replicates cannot see a dropped `sine`; experiments/claims/engines.py has that control.
    assert not agree("a user's a, a long wavelet", amplitude=1.6)


@pytest.mark.parametrize(
    ("law", "reason"),
    [
        ({"name": lambda rng, size: rng.standard_normal(size)}, "does not declare Assumption A"),
        ({"name": lambda rng, size: rng.normal(0.1, 1, size), "assumption_a": True}, "its mean is"),
        ({"name": lambda rng, size: rng.laplace(size=size), "assumption_a": True}, "variance is"),
        (
            {
                "name": lambda rng, size: rng.normal(size=size).repeat(2)[:size],
                "assumption_a": True,
            },
            "lag 1",
        ),
        ({"name": "ar1", "phi": 0.999}, "outlast a segment"),
    ],
)
def test_what_cannot_be_drawn_is_refused_by_name(law, reason):
    with pytest.raises(hm.InputError, match=f"cannot draw noise=.*{reason}.*engine=path"):
        study(noise=law, n=2**22, engine="coefficients")


def test_fast_chooses_cell_by_cell():
    grid = {"H": [0.1, 0.8], "sigma": 5, "amplitude": "sine", "n": [1024, 2**21]}
    ds = study(**grid, engine="fast", replicates=1).squeeze()
    assert ds["approximate"].values.tolist() == [[False, False], [False, True]]
    assert ds["engine"].values.tolist() == ["path", "mixed"]


def test_auto_becomes_fast_and_the_folder_stays_so(cli, refused):
    run = ["run", "H=0.6", "replicates=2", "report=false", "out=a"]
    assert cli(*run, "n=[1024,2**22]").status == 0
    assert "engine=fast" in cli(*run, "n=[1024,2**32]", "noise=laplace").out
    out = cli(*run, "n=2**22", "noise=laplace").out
    assert "engine=fast" in out and "approximate" in out
    assert json.loads(hm.open_results("a").attrs["config"])["engine"] == "fast"
    cli(*run[:-1], "out=b", "n=2**21", "noise=laplace")
    assert "engine=auto" in refused(*run[:-1], "out=b", "n=2**21", "noise=laplace", "engine=fast")


def test_a_cell_does_not_depend_on_its_company():
    grid = {"engine": "coefficients", "n": 2**15, "estimators": ["adaptive_known", "wavelet_ml"]}
    at = {"noise": ["exponential"], "amplitude": ["sine"], "sigma": [2]}
    both = study(**grid, noise=["ar1", "exponential"], amplitude=[1, "sine"], sigma=[1, 2])
    assert_same(study(**grid, **at, chunk_seconds=1e-5), both.sel(at))


@pytest.mark.parametrize(("name", "H"), [("db2", 0.1), ("db2", 0.9), ("db3", 0.6)])
def test_the_coefficients_have_the_covariance_of_the_samples(name, H):
    wavelet, cells, depth = basis.read_wavelet(name), 32, 3
    weights, count = basis.scaling_weights(wavelet, depth), cells - wavelet.support + 1
    rows = np.array(
        [np.roll(np.r_[weights, np.zeros(256 - weights.size)], 8 * k) for k in range(count)]
    )
    steps = np.diff(rows, axis=0) / 2 ** (depth / 2)
    truth = steps @ fbm_covariance(H, np.arange(256) / 8) @ steps[0]
    spectrum = embedding(Fbm(H, 256), wavelet, cells, depth).scale.T.ravel() ** 2
    assert np.fft.fft(spectrum).real[: truth.size] == pytest.approx(truth, abs=1e-10)
    taps = moving_average(wavelet, depth)
    assert np.correlate(taps, taps, "full")[len(taps) - 1 :] == pytest.approx(
        rows[: len(taps)] @ rows[0], abs=1e-12
    )


def test_auto_takes_coefficients_only_where_it_may():
    grid = {"H": 0.7, "n": [2**10, 2**21], "amplitude": [1, "sine"], "replicates": 1}
    with pytest.warns(UserWarning, match=r"whittle will not run at n = 2\*\*21"):
        ds = study(**grid, estimators=["whittle"]).squeeze()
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
