"""Studies of signals with a `delta` or a `horizon`, or with a mean."""

import warnings

import numpy as np
import pytest
from helpers import Z, assert_same, study

import hurst_mc as hm

DAILY = {"name": "fbm", "delta": "1/250"}
QUIET = {"H": 0.3, "n": 500, "amplitude": 0, "normalization": "unit"}


def told(y, delta):
    return {"delta": delta}


def with_default(y, delta=7):
    return {"delta": delta}


def walk(rng, H, n, delta=1.0):
    return hm.fbm(H, n, rng=rng) * (n * delta) ** H


def test_a_fraction_is_one_signal_however_it_is_written():
    ways = ["1/52", 1 / 52, [1 / 52], ["1/52"]]
    first, *others = (study(**QUIET, signal={"name": "fbm", "delta": x}) for x in ways)
    assert first["signal"].item() == "fbm(delta=1/52)"
    for other in others:
        assert_same(first["energy"], other["energy"].reset_coords(drop=True))
    assert hm.table(others[-1], rows="delta", delta="1/52").to_csv().count("1/52") == 1


def test_an_estimator_that_requires_delta_gets_it(capsys):
    signals = ["fbm", DAILY, {"name": "fou", "horizon": 4}, {"name": walk, "delta": 0.5}]
    estimators = [told, with_default, {"name": told, "delta": 3}]
    ds = study(**QUIET, signal=signals, estimators=estimators).squeeze()
    assert ds["estimator"].values.tolist() == ["told", "with_default", "told(delta=3)"]
    steps = [1 / 500, 1 / 250, 4 / 500, 0.5]
    assert ds["delta_hat"][:, 0].values.tolist() == [[step, 7, 3] for step in steps]
    assert "with_default keeps its own default for delta" in capsys.readouterr().err
    summary = hm.summarize(ds, estimand="delta", truth="horizon")
    assert summary["truth"][:, 0].values == pytest.approx([1, 2, 4, 250])


def test_a_first_parameter_named_delta_is_the_data():
    ds = study(**QUIET, signal=DAILY, estimators=lambda delta: delta.size / 1000)
    assert (ds["H_hat"] == 0.501).all()


@pytest.mark.parametrize("normalization", ["unit", "paper"])
@pytest.mark.parametrize("times", [{"delta": 3}, {"horizon": 0.001}], ids=str)
def test_sigma_is_for_one_unit_of_time(times, normalization):
    estimators = ["whittle", "wavelet_ml", "variations", "fou_moments"]
    cell = QUIET | {"normalization": normalization, "replicates": 100}
    ds = study(**cell, signal={"name": "fbm", **times}, sigma=2, estimators=estimators)
    logs = np.log(ds["sigma_hat"].squeeze() / 2)
    assert (abs(logs.median("replicate")) < Z * 1.25 * logs.std("replicate") / 10).all()


def test_a_study_its_replay_and_estimate_agree(tmp_path):
    signal = {"name": "fou", "rate": 5, "mean": -2, "horizon": 8}
    estimators = ["adaptive", "whittle", "fou_moments"]
    cell = {"H": 0.6, "sigma": 3, "n": 4096, "amplitude": 0.01, "normalization": "paper"}
    study(**cell, signal=signal, estimators=estimators, out=tmp_path)
    again = hm.replay(tmp_path, replicate=3)
    assert again["time"][-1] == 8
    for name in estimators:
        stored = again.sel(estimator=name)
        found = hm.estimate(again["y"], name, delta=8 / 4096, normalization="paper")
        assert found.sigma == pytest.approx(stored["sigma_hat"].item(), rel=1e-5)
    assert found.estimands == pytest.approx(
        {x: stored[f"{x}_hat"].item() for x in ("mean", "rate")}
    )


def test_per_step_is_one_step_of_real_time(cli):
    ds = study(**QUIET | {"amplitude": "per_step"}, signal=DAILY, sigma=2)
    assert ds["noise_sd"].values == pytest.approx(2 * 250**-0.3)
    words = ["simulate", "--H", 0.3, "--n", 500, "--sigma", 2, "--delta", "1/250", "--amplitude"]
    by_name, by_number = (cli(*words, a).out.split()[1:] for a in ("per_step", 2 * 250**-0.3))
    assert np.array(by_name, float) == pytest.approx(np.array(by_number, float))
    assert float(cli(*words, 0).out.split()[-1]) == hm.simulate(DAILY, 0.3, 500, sigma=2, rng=0)[-1]


def test_the_mean_is_scaled_by_nothing_and_its_estimate_improves_with_the_horizon():
    signal = {"name": "fou", "rate": 5, "mean": -2, "horizon": [4, 16]}
    cell = {"H": 0.5, "n": 400, "amplitude": 0, "normalization": "paper", "replicates": 400}
    ds = study(**cell, signal=signal, sigma=[1, 3], estimators="fou_moments")
    summary = hm.summarize(ds, estimand="mean")
    assert (abs(summary["bias"]) < Z * summary["bias_mcse"]).all()
    # That of an Ornstein–Uhlenbeck process's time average. κ(½) is 2π.
    x = 5 * ds["horizon"]
    variance = 2 * np.pi * ds["sigma"] ** 2 / 5 * (x - 1 + np.exp(-x)) / x**2
    assert (abs(summary["variance"] - variance) < Z * summary["variance_mcse"]).all()


def test_an_amplitude_sees_the_mean():
    signal = {"name": "fou", "rate": 1e4, "mean": [-9, 9]}
    ds = study(**QUIET | {"amplitude": "tanh"}, signal=signal).squeeze()
    assert ds["noise_sd"].mean("replicate").values == pytest.approx([0.5, 1.5])
    summary = hm.summarize(ds)
    assert summary["predicted_error"].isnull().all() and summary["bound"].notnull().all()


def test_a_sigma_that_cannot_know_the_step_is_doubted():
    def unaware(y):
        return {"H": 0.3, "sigma": 1.0}

    def aware(y, delta):
        return unaware(y)

    signal = {"name": walk, "delta": 0.5}
    with pytest.warns(UserWarning, match="not told the sampling step") as caught:
        study(**QUIET, signal=signal, estimators=[unaware, aware, "whittle", "fou_moments", "dfa"])
    assert [str(x.message).split(":")[0] for x in caught] == ["unaware", "whittle"]


def scalings(*study_name, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        small = {"H": 0.3, "n": 64, "replicates": 2, "engine": "path", "progress": False}
        hm.run_study(*study_name, **small | keys)
    return [x for x in caught if "normalization=paper" in str(x.message)]


def test_the_default_normalization_warns_of_a_signal_that_has_units(tmp_path, cli):
    assert scalings(signal=walk) and scalings(signal=DAILY) and scalings("quick", signal=DAILY)
    assert not scalings(signal="fou") and not scalings(signal=lambda r, H, n: r.random(n + 1), H=2)
    for chosen in ("paper", "unit"):
        assert not scalings(signal=DAILY, normalization=chosen)
        assert not scalings({"normalization": chosen}, signal=DAILY)
    (tmp_path / "left.yaml").write_text("signal: {name: fbm, horizon: 2}")
    (tmp_path / "chosen.yaml").write_text("defaults: [left, _self_]\nnormalization: paper")
    assert scalings(tmp_path / "left.yaml") and not scalings(tmp_path / "chosen.yaml")
    printed = cli("run", "left.yaml", "H=0.5", "n=64", "replicates=2", "report=false").out
    assert "warning: the default, normalization=paper" in printed and "up to 2.5" in printed
