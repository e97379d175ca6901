"""What theory says of a signal with a `delta` or a `horizon`, and where it says nothing."""

import numpy as np
import pytest
from helpers import Z, fbm_covariance, study
from matplotlib.figure import Figure

import hurst_mc as hm
from hurst_mc.model.covariance import end_variance
from hurst_mc.report.figures import legends

DAILY = {"name": "fbm", "delta": "1/250"}


def dense_bounds(H, sigma, a, n, normalization, known=False):
    """From the Fisher information of the n increments, for H, σ and a²."""
    difference = np.diff(np.eye(n + 1), axis=0)

    def at(H, sigma, a2):
        signal = end_variance(H, sigma, normalization) * fbm_covariance(H, np.arange(n + 1) / 250)
        return difference @ (signal + a2 * np.eye(n + 1)) @ difference.T

    point = np.array([H, sigma, a * a])
    moves = 1e-6 * np.eye(3)[: 2 if known or not a else 3]
    slopes = [np.linalg.solve(at(*point), at(*point + h) - at(*point - h)) / 2e-6 for h in moves]
    return np.diag(np.linalg.inv([[np.trace(p @ q) / 2 for p in slopes] for q in slopes])) ** 0.5


@pytest.mark.parametrize("normalization", ["unit", "paper"])
def test_the_bounds_are_those_of_a_dense_fisher_information(normalization):
    grid = {"H": [0.1, 0.8], "sigma": 1.5, "n": [64, 300], "amplitude": [0, 0.05]}
    estimators = ["whittle", "adaptive_known"]
    signals = [DAILY, {"name": "fbm", "horizon": 1.2}]
    ds = study(**grid, signal=signals, estimators=estimators, normalization=normalization)
    for cell in hm.summarize(ds).to_dataframe().reset_index().itertuples():
        if "horizon" in cell.signal and cell.n != 300:
            continue
        point = cell.H, 1.5, float(cell.amplitude), cell.n, normalization
        assert [cell.bound, cell.sigma_bound] == pytest.approx(dense_bounds(*point)[:2], rel=1e-4)
        own = dense_bounds(*point, known=cell.estimator == "adaptive_known")[0]
        assert cell.estimator_bound == pytest.approx(own, rel=1e-4)


def test_a_horizon_has_the_theory_of_a_larger_sigma():
    grid = {"H": 0.5, "n": "2**12..2**18", "amplitude": [1, "tanh", "per_step"], "replicates": 2}
    grid |= {"estimators": ["adaptive", "wavelet_ml"], "normalization": "paper"}
    longer = study(**grid, signal={"name": "fbm", "horizon": 9}).squeeze()
    larger = study(**grid, sigma=3).squeeze()
    for analysis, name in [
        (hm.summarize, "predicted_error"),
        (hm.fit_rates, "slope_theory"),
        (hm.fit_rates, "asymptotic"),
    ]:
        np.testing.assert_allclose(analysis(longer)[name], analysis(larger)[name], rtol=1e-6)
    lines = [hm.plot_energy(ds, Figure().add_subplot()).lines for ds in (longer, larger)]
    means = [next(x for x in own if "mathrm{E}" in x.get_label()).get_ydata() for own in lines]
    np.testing.assert_allclose(*means)


def test_with_a_fixed_delta_a_likelihood_has_the_parametric_rate():
    grid = {"H": 0.7, "n": "2**12..2**20", "amplitude": 0.05, "engine": "coefficients"}
    ds = study(**grid, signal=DAILY, estimators="wavelet_ml", normalization="unit", replicates=200)
    fit, summary = hm.fit_rates(ds).squeeze(), hm.summarize(ds).squeeze()
    assert fit["slope_theory"] == -0.5 and fit["asymptotic"] and not fit["in_theorem"]
    assert abs(fit["slope"] + 0.5) < Z * (fit["slope_high"] - fit["slope_low"]) / 3.92
    off = summary["median_abs_error"] - summary["predicted_error"]
    assert (abs(off) < Z * summary["median_abs_error_mcse"]).all()


def test_with_a_fixed_delta_only_what_is_derived_is_shown():
    estimators = ["whittle", "adaptive_scaled", "adaptive", {"name": "fixed", "level": 3}]
    grid = {"H": 0.7, "n": "2**8..2**12", "amplitude": [0.01, "per_step", "sine"]}
    signals = [DAILY, DAILY | {"name": "fou"}]
    ds = study(**grid, signal=signals, estimators=estimators, normalization="unit").squeeze()
    derived = np.zeros((2, 3, 4), dtype=bool)
    derived[0, :2, :2] = True
    fits, summary = hm.fit_rates(ds), hm.summarize(ds)
    assert summary["bound"].notnull().all()
    for shown in (
        fits["verdict"] != "",
        fits["slope_theory"].notnull(),
        summary["predicted_error"].notnull().any("n"),
        ~fits["warning"].str.contains("no rate is derived"),
    ):
        assert np.array_equal(shown, derived)
    assert fits["slope_theory"][0, :2, :2].values.tolist() == [[-0.5, -0.25]] * 2
    ax = hm.plot_rate(ds, Figure().add_subplot(), estimator="adaptive")
    guides = {legends.PRE_ASYMPTOTIC.label, legends.PREDICTED.label, legends.THEOREM_SLOPE.label}
    assert not guides & set(ax.get_legend_handles_labels()[1])
