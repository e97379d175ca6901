"""The measured shape of the noise, and the standard errors that allow for it."""

import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm
from hurst_mc.estimators.likelihood.noise_shape import MeasuredShape


def uneven(x):
    return 1.6 + 1.4 * np.tanh(2 * x)


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) < Z * np.std(values) / len(values) ** 0.5


@pytest.mark.parametrize(("law", "cumulant"), [("laplace", 3), ("uniform", -1.2)])
@pytest.mark.parametrize("quiet_steps", [1, 8])
def test_the_tails_are_the_laws_fourth_cumulant(law, cumulant, quiet_steps):
    noises = hm.observe(np.zeros((20, 20_000)), noise=law, amplitude=3, rng=1)
    noises[:, ::17] = np.nan
    shapes = [MeasuredShape(noise, quiet_steps) for noise in noises]
    assert_mean([shape.tails for shape in shapes], cumulant)
    assert not any(shape.unevenness for shape in shapes)


@pytest.mark.parametrize("period", [2, 3])
def test_gaps_in_a_pattern_do_not_hide_the_tails(period):
    noises = np.random.default_rng(1).laplace(size=(20, 20_000))
    noises[:, ::period] = np.nan
    assert_mean([MeasuredShape(noise, 1).tails for noise in noises], 3)


def test_the_unevenness_is_the_variance_of_a_squared():
    a = np.repeat([1.0, 3.0], 20_000)  # a²/5 is 0.2 or 1.8
    noises = a * np.random.default_rng(1).laplace(size=(20, a.size))
    assert_mean([MeasuredShape(noise, 1).unevenness for noise in noises], 0.8**2)


def test_gaussian_noise_of_one_variance_is_left_alone():
    noises = np.random.default_rng(1).standard_normal((2000, 1000))
    shapes = [MeasuredShape(noise, 4) for noise in noises]
    evident = sum(bool(shape.tails or shape.unevenness) for shape in shapes)
    assert evident <= 2 + Z * 2**0.5  # 1 in 1,000


@pytest.mark.parametrize(
    ("estimator", "engine"),
    [("whittle", "path"), ("wavelet_ml", "path"), ("wavelet_ml", "coefficients")],
)
@pytest.mark.system
def test_H_is_covered_where_the_noise_level_follows_the_path(estimator, engine):
    model = {"H": 0.7, "sigma": 4, "n": 2**14, "amplitude": uneven, "normalization": "paper"}
    ds = study(**model, estimators=estimator, engine=engine, replicates=2000)
    assert abs(hm.summarize(ds)["coverage"] - 0.95) < Z * (0.95 * 0.05 / 2000) ** 0.5
