"""The sum of exponentials, against Levinson's recursion, in the corners of H and the noise."""

import numpy as np
import pytest

import hurst_mc as hm
from hurst_mc.estimators.exact import ExactFit, fit_tracks, takes_exponentials
from hurst_mc.estimators.likelihood.exponentials import Exponentials
from hurst_mc.estimators.likelihood.gapped import Tracks
from hurst_mc.estimators.likelihood.toeplitz import Levinson


def with_gaps(H, n, steps, share, rng, increments=False):
    """A path whose steps have the variance 1, under noise of so many `steps`."""
    y = hm.observe(hm.fbm(H, n, sigma=n**H, rng=rng), amplitude=steps, rng=rng)
    if increments:
        y = np.diff(y)
    y[rng.random(y.size) < share] = np.nan
    return y


@pytest.mark.parametrize("H", [0.001, 0.1, 0.5, 0.9, 0.999])
@pytest.mark.parametrize(
    ("drifts", "increments", "averaged"),
    [(0, False, False), (1, False, True), (1, True, False), (2, True, True)],
)
def test_the_deviance_is_levinsons(H, drifts, increments, averaged):
    rng = np.random.default_rng(1)
    for steps in (0, 1, 100):
        series = [with_gaps(H, n, steps, 0.3, rng, increments) for n in (400, 60)]
        tracks = Tracks(series, drifts, increments)
        quick, exact = (
            sum(recursion(tracks).under(H, averaged)(steps**2))
            for recursion in (Exponentials, Levinson)
        )
        assert quick == pytest.approx(exact, abs=0.04)  # 1% of the rise to a 95% interval's end


def test_white_noise_has_levinsons_deviance():
    tracks = Tracks([with_gaps(0.5, 200, 5, 0.3, np.random.default_rng(1))], drifts=1)
    assert Exponentials(tracks).white() == pytest.approx(Levinson(tracks).white())


@pytest.mark.system
@pytest.mark.parametrize(("H", "steps"), [(0.05, 0.3), (0.5, 3), (0.9, 10), (0.98, 100)])
def test_the_fit_of_a_long_series_is_levinsons(H, steps):
    tracks = Tracks([with_gaps(H, 7000, steps, 0.04, np.random.default_rng(2))], drifts=0)
    assert takes_exponentials(tracks)
    quick = fit_tracks(tracks, None, averaged=False)
    exact = ExactFit(tracks, Levinson(tracks), None, averaged=False)
    assert abs(quick.H - exact.H) < 0.05 * exact.se  # each search stops within 2% of one
    assert quick.se == pytest.approx(exact.se, rel=0.02)
