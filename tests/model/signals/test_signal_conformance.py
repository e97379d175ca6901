"""What every signal must do. A new entry of `SIGNALS` is tested here with no further line."""

import numpy as np
import pytest
from helpers import Z, assert_same, study

import hurst_mc as hm
from hurst_mc.model.signals.catalogue import SIGNALS, built_in, read_signal
from hurst_mc.model.signals.interface import ContinuousSignal

VARIED = [
    {"name": "arfima", "ar": 0.5, "ma": 0.3},
    {"name": "arfima", "start": "zero"},
    {"name": "mixed", "other": 0.7, "weight": 2},
    {"name": "fou", "rate": 2, "mean": -1},
]
pytestmark = pytest.mark.parametrize("signal", [*SIGNALS, *VARIED], ids=str)
H = 0.7


def model(signal, n):
    return built_in(read_signal(signal), H, n)


def test_a_seed_gives_its_paths_and_a_larger_size_adds_to_them(signal):
    five = hm.simulate(signal, H, 37, size=5, rng=3)
    assert five.shape == (5, 38) and np.isfinite(five).all()
    assert np.array_equal(hm.simulate(signal, H, 37, size=3, rng=3), five[:3])
    assert np.array_equal(hm.simulate(signal, H, 37, rng=3), five[0])
    assert not np.array_equal(hm.simulate(signal, H, 37, rng=4), five[0])
    assert hm.simulate(signal, H, 1, size=0).shape == (0, 2)


def test_paths_are_independent(signal):
    ends = hm.simulate(signal, H, 8, size=4001, rng=1)[:, -1]
    for first in (0, 1):  # within a pair, and between pairs
        pairs = ends[first : first + 4000].reshape(-1, 2)
        assert abs(np.corrcoef(pairs.T)[0, 1]) < Z / np.sqrt(2000)


def test_sigma_does_what_the_signal_declares(signal):
    one, three = (hm.simulate(signal, H, 20, sigma=sigma, rng=1) for sigma in (1, 3))
    assert np.allclose(3 * one, three) == model(signal, 20).linear_in_sigma


def test_the_declared_scales_are_those_of_its_paths(signal):
    n, size = 1024, 1000
    known = model(signal, n)
    if known.step_sd is None:
        assert known.fbm_variance is None
        with pytest.raises(hm.InputError, match="per_step needs"):
            study(signal=signal, amplitude="per_step")
        return
    x = hm.simulate(signal, H, n, size=size, rng=1)
    tolerance = Z * np.sqrt(2 / size)  # of a mean of χ² values
    last_steps = (x[:, -1] - x[:, -2]) * n**H
    assert np.mean(last_steps**2) / known.step_sd**2 == pytest.approx(1, abs=tolerance)
    if len(getattr(known, "components", [])) > 1 and known.other != H:
        return  # the fBm that it is judged by is only one of its parts
    changes = (x[:, -1] - x[:, -65]) * (n / 64) ** H  # past its short memory, yet a short time
    assert np.mean(changes**2) / known.fbm_variance == pytest.approx(1, abs=tolerance + 0.05)


@pytest.mark.system
def test_a_cell_depends_on_nothing_around_it_and_replays(signal, tmp_path):
    grid = {"H": H, "n": 100, "amplitude": 0.1, "estimators": "variogram"}
    alone = study(**grid, signal=signal, sigma=2, chunk_seconds=1e-6, jobs=1)
    others = [{"name": "fou", "rate": 3}, signal]
    among = study(**grid, signal=others, sigma=[1, 2], replicates=9, out=tmp_path)
    label = alone["signal"].item()
    assert_same(alone, among.sel(signal=[label], sigma=[2], replicate=range(7)))

    again = hm.replay(tmp_path, signal=label, sigma=2, replicate=5)
    assert again["H_hat"].item() == alone["H_hat"].sel(replicate=5).item()
    assert pytest.approx(again["H_hat"].item()) == hm.estimate(again["y"].values, "variogram").H


def test_it_has_a_theory_only_if_it_is_like_an_fbm(signal):
    ds = study(signal=signal, H=H, n=[256, 1024, 4096], amplitude=0.01)
    summary, fits = hm.summarize(ds), hm.fit_rates(ds)
    like_fbm = model(signal, 256).fbm_variance is not None
    expected = "own" if signal == "fbm" else "borrowed" if like_fbm else "none"
    assert (summary["theory"] == expected).all() and (fits["theory"] == expected).all()
    assert ds["in_theorem"].item() == (signal == "fbm")
    for values in (summary["bound"], summary["predicted_error"], fits["slope_theory"]):
        assert (values.notnull() == like_fbm).all()
    assert (fits["verdict"].item() != "") == like_fbm


def test_the_coefficient_engine_draws_it_or_says_why_not(signal):
    grid = {"signal": signal, "H": H, "n": 2**22, "replicates": 2, "engine": "coefficients"}
    if isinstance(model(signal, 2**22), ContinuousSignal):
        assert study(**grid)["approximate"].all()
    else:
        with pytest.raises(hm.InputError, match=r"cannot draw signal=.*engine=path"):
            study(**grid)
