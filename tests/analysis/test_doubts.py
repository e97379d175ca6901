"""The warnings that come from the numbers: how often they are raised rightly, and wrongly."""

import numpy as np
import pytest
from helpers import study

from hurst_mc.analysis.doubts import _is_no_standard_error

TRIALS = 400


def alarms(count, second_item):
    rng = np.random.default_rng(0)
    samples = [0.6 + 0.05 * rng.standard_normal(count) for _ in range(TRIALS)]
    return sum(_is_no_standard_error(H, second_item(H, rng)) for H in samples) / TRIALS


@pytest.mark.parametrize("count", [2, 5, 10, 100])
@pytest.mark.parametrize("caution", [1, 2])
def test_a_standard_error_raises_no_alarm(count, caution):
    """The rule allows 1% at 2.5 times the spread. Over 3% has a chance of 1 in 4,000 even then."""

    def se(H, rng):
        return caution * 0.05 * np.sqrt(rng.chisquare(20, H.size) / 20)

    assert alarms(count, se) <= 0.03


@pytest.mark.parametrize("count", [20, 100])
@pytest.mark.parametrize(
    "second_item", [lambda H, rng: H - 0.1, lambda H, rng: H - 0.55, lambda H, rng: 8 - 6 * H]
)
def test_an_end_of_an_interval_or_an_intercept_always_does(count, second_item):
    assert alarms(count, second_item) == 1


def ratio(y):
    return np.log2(np.mean((y[2:] - y[:-2]) ** 2) / np.mean(np.diff(y) ** 2)) / 2


def test_a_run_tells_of_each(capsys):
    estimators = {
        "sound": lambda y: (ratio(y), 0.04),
        "triple": lambda y: (ratio(y), ratio(y) - 0.1, ratio(y) + 0.1),
        "shifted": lambda y: ratio(y) + 1,
        "missed": lambda y: {"H": ratio(y), "stderr": 0.04, "lags": [1, 2]},
        "scaled": lambda y: {"H": ratio(y), "sigma": 1, "sigma_se": 0.1},
    }
    entries = [{"name": function, "label": label} for label, function in estimators.items()]
    with pytest.warns(UserWarning) as caught:
        study(H=0.6, n=256, amplitude=0, replicates=20, estimators=entries)
    texts = dict(str(warning.message).split(": ", 1) for warning in caught)
    assert list(texts) == ["triple", "shifted", "missed", "scaled"]
    assert "low and high" in texts["triple"] and "above 1" in texts["shifted"]
    assert "normalization=unit" in texts["scaled"]
    assert capsys.readouterr().err == "note: missed: items that are no numbers are left out: lags\n"
