"""Checks of Whittle's fit against the spectrum. With gaps, they run on the longest stretches."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc  # chdtrc(k, x) is the chance that χ²_k exceeds x

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Maximum
from hurst_mc.estimators.likelihood import scoring
from hurst_mc.estimators.whittle import SpectralFit
from hurst_mc.series.notes import FALSE_ALARM
from hurst_mc.series.sample import Sample

SHORTEST_STRETCH = 128  # values; the spectrum of fewer shows little
_MOST_STRETCHES = 8  # each takes a fit, and adds its chance of a false alarm

_MIXTURE_Z = 2.5  # of the score test for an added Brownian motion
_RANGES = 12  # of frequencies, in each of which the fit must match the energy


@dataclass(frozen=True)
class Spectra:
    """Whittle's fit of a whole sample, or one for each of its longest stretches with no gap."""

    fits: list[SpectralFit]
    count: int  # of the values that they cover

    @classmethod
    def of(cls, sample: Sample, model: Maximum) -> "Spectra":
        """Return the fits of a sample whose own is `model`; none if no stretch is long."""
        if isinstance(model, SpectralFit):
            return cls([model], sample.count)
        fits = []
        count = 0
        for stretch in _longest_stretches(sample.series):
            fit = replace(sample, series=[stretch - stretch.mean()]).fit()
            if isinstance(fit, SpectralFit):  # a constant stretch has none
                fits.append(fit)
                count += stretch.size
        return cls(fits, count)

    def fit_badly(self) -> bool:
        """Tell whether any fit misses a peak, or a range of frequencies."""
        return any(_has_peak(fit) or _misses_a_range(fit) for fit in self.fits)

    def show_a_mixture(self) -> bool:
        """Tell whether the path seems to be a Brownian motion added to an fBm.

        The stretches' scores are about independent, and each one's mean grows as its √length.
        """
        if not self.fits:
            return False
        scores = np.array([_brownian_score(fit) for fit in self.fits])
        lengths = np.array([_freedoms(fit).sum() for fit in self.fits])
        return bool(np.sqrt(lengths) @ scores > _MIXTURE_Z * math.sqrt(lengths.sum()))


def _longest_stretches(series: list[Array]) -> list[Array]:
    """Return the longest runs of values with no gap, as far as they are long enough."""
    stretches = []
    for y in series:
        bounds = np.r_[-1, np.flatnonzero(np.isnan(y)), y.size]  # a run lies between two of these
        for i in np.flatnonzero(np.diff(bounds) > SHORTEST_STRETCH):
            stretches.append(y[bounds[i] + 1 : bounds[i + 1]])
    stretches.sort(key=len, reverse=True)
    return stretches[:_MOST_STRETCHES]


def _freedoms(model: SpectralFit) -> Array:
    """Return the degrees of freedom of each of `model.ratios`: a bin's count, or 1."""
    counts = model.table.counts
    return np.r_[counts, np.ones(model.ratios.size - counts.size)]


def _brownian_score(model: SpectralFit) -> float:
    """Return the score statistic for an added Brownian motion: standard normal if there is none.

    It is the fit's residual along the Brownian motion's variances, once the directions of the
    fitted parameters are projected out of those.
    """
    table = model.table
    along_H, along_s = scoring.variances(table.arrays, model.H)[:, table.diagonal]
    _, brownian = scoring.variances(table.arrays, 0.5)[:, table.diagonal]
    directions = [along_H, along_s]
    if model.point.noise_variance > 0:
        directions.append(np.ones(brownian.size))
    directions.append(brownian)

    weights = np.sqrt(_freedoms(model) / 2)  # one over a ratio's standard deviation
    rows = np.array(directions) * (weights / model.variances)
    basis, triangle = np.linalg.qr((rows / np.linalg.norm(rows, axis=1)[:, None]).T)
    residuals = weights * (model.ratios - 1)
    return basis[:, -1] @ residuals * np.sign(triangle[-1, -1])  # QR may have turned it round


def _has_peak(model: SpectralFit) -> bool:
    """Tell whether a bin or coefficient has far more energy than fitted, by Bonferroni."""
    freedoms = _freedoms(model)
    ratios = model.ratios
    excess = np.maximum(ratios, 1)
    peak = int(np.argmax(freedoms * (excess - 1 - np.log(excess))))  # the largest deviance
    p_value = chdtrc(freedoms[peak], freedoms[peak] * ratios[peak])
    return bool(p_value * freedoms.size < FALSE_ALARM)


def _misses_a_range(model: SpectralFit) -> bool:
    """Tell whether the fit misses the energy in wide ranges of frequency, by Bartlett's test."""
    counts = model.table.counts
    if counts.size < 2 * _RANGES:
        return False
    starts = np.arange(_RANGES) * counts.size // _RANGES
    freedoms = np.add.reduceat(counts, starts)
    ratios = np.add.reduceat(counts * model.ratios[: counts.size], starts) / freedoms
    corrected = freedoms / (1 + 1 / (3 * freedoms))
    deviance = corrected @ (ratios - 1 - np.log(ratios + 1e-300))  # a ratio may be 0
    return bool(chdtrc(_RANGES, deviance) < FALSE_ALARM)
