"""What a user's estimator may return, and that nothing is misread in silence."""

from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import hurst_mc as hm
from hurst_mc.estimators.calling.user_result import read_result
from hurst_mc.runner.chunk import compute
from hurst_mc.runner.job import prepare


class Tensor:
    """As torch's with a gradient: it has `shape` and `item`, and refuses to become an array."""

    shape = (1, 1)

    def item(self):
        return 0.5

    def __array__(self):
        raise RuntimeError


@dataclass
class Result:
    H: float
    rate: float


def warnings_of(result):
    return " | ".join(x.text for x in read_result(result).cautions if x.is_warning)


@pytest.mark.parametrize(
    "number",
    [
        np.array([0.5]),
        np.array([[0.5]]),
        np.float32(0.5),
        Tensor(),
        Decimal("0.5"),
        xr.DataArray([0.5]),
        pd.Series([0.5]),
        np.complex128(0.5),  # as np.roots gives a real root
    ],
    ids=lambda number: type(number).__name__,
)
def test_one_element_is_its_number(number):
    assert read_result(number) == ({"H_hat": 0.5}, (), "")
    assert read_result({"rate": number}) == ({"rate_hat": 0.5}, (), "")


@pytest.mark.parametrize(
    "form", [dict, pd.Series, lambda items: namedtuple("Named", items)(**items)]
)
def test_every_named_number_is_kept(form):
    items = {"H": 0.6, "se": 0.1, "low": 0.4, "high": 0.7, "p_value": 0.2, "rate": 3.0}
    items |= {"rate_se": 1.0, "rate_low": 2.0, "rate_high": np.inf, "rough_p_value": 0.0}
    renamed = {"H": "H_hat", "se": "H_se", "low": "H_low", "high": "H_high", "rate": "rate_hat"}
    assert read_result(form(items)) == ({renamed.get(k, k): v for k, v in items.items()}, (), "")


@pytest.mark.parametrize(
    "result, cause",
    [
        (np.emath.log(-2.0), "H is complex"),
        (np.array([1j]), "H is complex"),
        ((0.5, np.emath.sqrt(-2.0)), "se is complex"),
        ((0.5, -0.1), "se is negative"),
        ("0.5", "H is no number"),
        (np.zeros(2), "H is no number"),
        ((0.5, 0.1, 1.0, 2.0), "H is no number"),
        (np.ma.masked, "finite H"),
        ({"H": np.nan, "sigma": 1.0}, "finite H"),
        ({"rate": 1j}, "finite H"),
        ({}, "finite H"),
    ],
)
def test_what_fails_a_replicate(result, cause):
    with pytest.raises(ValueError, match=cause):
        read_result(result)


@pytest.mark.parametrize(
    "items, cause",
    [
        ({"rate": np.emath.log(-2.0)}, "rate is complex"),
        ({"p_value": 1.5}, "no probability"),
        ({"p_value": np.True_}, "no probability"),
        ({"low": 0.7, "high": 0.4}, "low is above its high"),
        ({"low": 0.4}, "needs both ends"),
        ({"a/b": 1.0}, "'a/b' is left out"),
        ({"H_hat": 0.1}, "another gives H_hat"),
    ],
)
def test_a_fault_in_another_item_costs_that_item_alone(items, cause):
    result = items | {"H": 0.5}
    assert {k: v for k, v in read_result(result).values.items() if v == v} == {"H_hat": 0.5}
    assert cause in warnings_of(result)


@pytest.mark.parametrize(
    "result, advice",
    [
        (True, "p_value"),
        (np.False_, "p_value"),
        ({"H": 0.5, "stderr": 0.1}, "did you mean se?"),
        ({"H": 0.5, "ci": (0.4, 0.6)}, "did you mean low and high?"),
        ({"H": 0.5, "ci_low": 0.4, "ci_high": 0.6}, "did you mean low and high?"),
        ({"rate": 2, "rate_std_err": 0.1}, "did you mean rate_se?"),
        ({"H": 0.5, "se_H": 0.1}, "did you mean se?"),
        ({"rate": 2, "se_rate": 0.1}, "did you mean rate_se?"),
        ({"pvalue": 0.5}, "did you mean p_value?"),
        ({"hurst": 0.5}, "did you mean H?"),
        ({"H": 0.5, "boot_se": 0.1}, "an estimate of boot"),
        (stats.ttest_1samp([1, 2, 4], 0), "(statistic, pvalue) is read as (H, se)"),
    ],
)
def test_what_gets_a_warning(result, advice):
    assert advice in warnings_of(result)


@pytest.mark.parametrize(
    "result",
    [
        {"H": 0.5, "se": 0.1, "sd": 2.0},
        {"H": 0.5, "noise_sd": 0.1, "converged": True},
        {"rate": 2.0, "rate_se": None},
        (0.5, 0.1, 1.0),
    ],
)
def test_what_gets_none(result):
    assert read_result(result).cautions == ()


@pytest.mark.parametrize(
    "result, names",
    [({"H": 0.5, "lags": np.arange(3), "how": "ols"}, "how, lags"), (Result(0.5, 2.0), "rate")],
)
def test_one_note_names_what_is_left_out(result, names):
    values, (note,), _ = read_result(result)
    assert values == {"H_hat": 0.5} and names in note.text and not note.is_warning


@pytest.mark.parametrize("H", [np.nan, np.inf, None])
def test_a_failed_H_fails_the_replicate_and_leaves_the_other_estimands(H):
    values, _, error = read_result({"H": H, "se": 0.1, "sigma": 1.0, "rate": 2.0})
    np.testing.assert_equal(values, {"H_hat": np.nan, "rate_hat": 2.0})
    assert "return a finite H" in error


def test_a_diagnostic_does_not_hide_an_estimator_that_always_fails():
    with pytest.raises(hm.RunError, match="failed on every replicate"):
        hm.run_study(H=0.6, n=64, replicates=4, estimators=lambda y: {"H": np.nan, "steps": 100})


def everything(y, noise_sd, sigma):
    last = y[..., -1]
    rate = np.where(last > 0, last, np.nan)
    return {"rate": rate, "a": noise_sd, "sigma": sigma, "p_value": stats.norm.cdf(last)} | {
        "lags": np.array([1, 2])  # as many as the first batch has rows
    }


@pytest.mark.parametrize("form", [dict, lambda items: pd.DataFrame(items | {"lags": "text"})])
def test_a_batch_gives_what_each_replicate_does(form, capsys):
    def outcome(function, **keys):
        entry = {"name": function, "given": ["sigma", "noise_sd"], **keys}
        config = {"H": 0.7, "n": 100, "replicates": 21, "amplitude": "sine", "estimators": entry}
        (chunk,) = prepare(config).chunks
        return compute(chunk).outcome

    alone = outcome(everything)
    batched = outcome(lambda y, noise_sd, sigma: form(everything(y, noise_sd, sigma)), batch=True)
    np.testing.assert_equal(batched.arrays, alone.arrays)
    assert capsys.readouterr().err == ""
    np.testing.assert_array_equal(alone.arrays["a_hat"][..., 0], alone.arrays["noise_sd"])
    # It was told σ in the unit normalization, and that came back to the study's with the true H.
    np.testing.assert_allclose(alone.arrays["sigma_hat"], 1)


def test_one_series_gets_its_own_interval_and_the_warnings():
    y = hm.fbm(0.7, 200, rng=1)
    found = hm.estimate(y, lambda y: {"H": 0.6, "low": 0.2, "high": 0.7, "stderr": 0.1})
    assert found.ci == (0.2, 0.7) and "did you mean se?" in " ".join(found.notes)
    assert hm.estimate(y, lambda y: {"p_value": 0.5}).status == "error"
    with pytest.raises(hm.InputError, match="only a study has true values"):
        hm.estimate(y, {"name": lambda y, H: H, "given": "H"})
