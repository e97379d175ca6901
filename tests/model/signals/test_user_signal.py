"""A user's function as a signal."""

import numpy as np
import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status

QUIET = {"H": 0.6, "n": 64, "amplitude": 0, "replicates": 4, "jobs": 1}


def last(y):
    return y[-1]


def line(rng, H, n, slope=1):
    return slope * H * np.arange(n + 1)


def ones(rng, H, n):
    return np.ones(n)


def scaled(rng, H, n, sigma):
    return np.full(n + 1, sigma**2)


def own_output(rng, H, n, output):
    return np.full(n + 1, len(output))


@pytest.mark.parametrize(
    ("signal", "end"),
    [
        ({"name": line, "slope": 2}, 3 * 2 * 0.6 * 64),
        ({"name": ones, "output": "increments"}, 3 * 64),
        (scaled, 9),
        ({"name": own_output, "output": "increments"}, 3 * 10),
    ],
)
def test_it_gets_its_arguments_and_sigma_acts_once(signal, end):
    assert hm.simulate(signal, 0.6, 64, sigma=3)[-1] == pytest.approx(end)
    ds = study(**QUIET, signal=signal, sigma=3, estimators=last, normalization="unit")
    assert ds["H_hat"].values == pytest.approx(end)


def test_it_takes_any_H_and_has_no_theory():
    ds = study(**QUIET | {"H": [-1, 0.6, 2]}, signal=line, estimators=last)
    summary = hm.summarize(ds)
    assert (summary["theory"] == "none").all() and summary["bound"].isnull().all()


@pytest.mark.system
def test_its_draws_are_seeded_even_from_the_global_generator():
    def careless(rng, H, n):
        return np.random.normal(size=n + 1)

    first, second = (study(**QUIET, signal=careless, estimators=last)["H_hat"] for _ in range(2))
    assert first.equals(second) and np.unique(first).size == 4


def test_a_likelihood_is_not_told_that_it_has_no_noise():
    def noisy(rng, H, n):
        return hm.fbm(H, n, rng=rng) + 0.05 * rng.standard_normal(n + 1)

    both = ["whittle", {"name": "whittle", "noise_sd": "known", "label": "told"}]
    ds = study(signal=noisy, H=0.6, n=2048, amplitude=0, replicates=20, estimators=both)
    summary = hm.summarize(ds).squeeze()
    fitted, told = (summary.sel(estimator=name) for name in ("whittle", "told"))
    assert abs(fitted["bias"]) < 4 * fitted["bias_mcse"] and told["bias"] < -0.3


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (ones, r"shape \(64,\) for n=64.*output: increments"),
        (lambda rng, H, n: np.full(n + 1, np.nan), "not finite"),
        (lambda rng, H, n: np.ones(n + 1, complex), "complex"),
        (lambda rng, H, n: "text", "return an array"),
        (lambda rng, H, n: 1 / 0, "ZeroDivisionError"),
        (lambda rng, n: 0, "cannot be called with 3 positional"),
    ],
)
def test_one_that_cannot_work_is_refused_before_any_work(function, message, tmp_path):
    with pytest.raises(hm.InputError, match=message):
        hm.simulate(function, 0.6, 64)
    with pytest.raises(hm.InputError, match=message):
        study(**QUIET, signal=function, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_draw_that_raises_fails_its_replicate_alone():
    def fickle(rng, H, n):
        if (value := rng.random()) < 0.3:
            raise ValueError("bad luck")
        return np.full(n + 1, value)

    ds = study(**QUIET | {"replicates": 40}, signal=fickle, estimators=last, normalization="unit")
    failed = ds["status"] == Status.FAILED
    assert 0 < failed.sum() < 40 and "bad luck" in ds.attrs["messages"]
    assert ((ds["H_hat"] >= 0.3) != failed).all()


def test_a_folder_refuses_changed_code(tmp_path):
    file = tmp_path / "mine.py"
    grid = QUIET | {"signal": f"{file}:walk", "estimators": "higuchi", "out": tmp_path / "out"}
    file.write_text("def walk(rng, H, n):\n    return rng.normal(size=n + 1).cumsum()\n")
    study(**grid)
    file.write_text(file.read_text().replace("normal", "laplace"))
    with pytest.raises(hm.InputError, match="other code"):
        study(**grid)
