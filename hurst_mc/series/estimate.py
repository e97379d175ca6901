"""H from a user's own series, with notes on whatever should make them doubt it."""

from typing import Any

from hurst_mc.estimators.registry import Option, able_to
from hurst_mc.readers.time.times import about_times
from hurst_mc.series.fitting import fit_series
from hurst_mc.series.pooled_input import read_tracks
from hurst_mc.series.request import Request
from hurst_mc.series.result import Estimate
from hurst_mc.series.values import times_of


# A study may have this function as its estimator, and its folder then knows it by its text. Any
# edit, even to the docstring, makes such a folder's finished work stale.
def estimate(
    y: Any,
    estimator: Any = "whittle",
    *,
    kind: str = "path",
    noise_sd: float | None = None,
    trend: bool = False,
    averaged: bool = False,
    **options: Any,
) -> Estimate:
    """Estimate H from evenly spaced values of σ·fBm plus white noise.

    Parameters
    ----------
    y
        An array, a list, a pandas Series or a DataArray. NaN, None or a masked value is a gap.
    estimator
        A name, or your own function, which is given the centred path. Where `whittle` cannot
        serve (gaps, or under 32 values), `exact` does, and a note says so.
    kind
        "increments" takes the steps of such a path, with an unknown mean.
    noise_sd
        The noise level of the path: None if unknown, 0 if there is no noise.
    trend
        Allow for a linear drift.
    averaged
        Each value is the path's mean over its interval.
    **options
        `wavelet` ("db2"), the `normalization` of σ ("unit", while a study's default is "paper"),
        and the estimator's own parameters.

    Examples
    --------
    >>> y = observe(fbm(0.7, 4096, rng=1), amplitude=0.002, rng=2)
    >>> low, high = estimate(y).ci
    >>> low < 0.7 < high
    True
    """
    request = Request.read(estimator, kind, noise_sd, trend, averaged, options)
    times = times_of(y)
    return fit_series([y], request, () if times is None else tuple(about_times(times)))


def estimate_pooled(
    tracks: Any,
    *,
    kind: str = "path",
    noise_sd: float | None = None,
    trend: bool = False,
    averaged: bool = False,
    normalization: str = "unit",
    delta: float | None = None,
) -> Estimate:
    """Return one H, σ and noise level from independent series, by the exact likelihood.

    Parameters
    ----------
    tracks
        A list of series of any lengths, a DataFrame with one in each column, or an array with one
        in each row. A DataArray's series run along its time, or else its last dimension. NaN is
        a gap.
    kind, noise_sd, averaged, normalization
        As for `estimate`.
    delta
        The sampling step, for a σ of one unit of time.
    trend
        Allow each track a linear drift of its own.

    Examples
    --------
    >>> low, high = estimate_pooled(fbm(0.3, 9, size=200, rng=1), noise_sd=0).ci
    >>> low < 0.3 < high
    True
    """
    estimator = able_to(Option.GAPS)[0]
    options = {"normalization": normalization, "delta": delta}
    request = Request.read(estimator, kind, noise_sd, trend, averaged, options)
    series, notes = read_tracks(tracks, trend)
    return fit_series(series, request, notes)
