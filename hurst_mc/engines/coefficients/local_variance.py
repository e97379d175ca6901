"""â² of Section 3.2 with no samples.

â² is the variance of the samples in a window, so it is the sum of the noise's share and the
signal's. Each function gives a share's mean over the windows of a level.
"""

import math
from functools import lru_cache

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.engines.coefficients.segments import Segments, mean_scatter
from hurst_mc.engines.source import Source
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.signals.catalogue import is_fbm
from hurst_mc.theory.bands import share_spread, window_variance
from hurst_mc.theory.constants import detail_variance, predicted_level
from hurst_mc.wavelets.basis import finest_level
from hurst_mc.wavelets.energy import level_means
from hurst_mc.wavelets.transform import window_moments

# A part of a variance is negligible under 2%, or under 6/√n, which is twice what the χ² laws
# neglect. Results depend on these two numbers.
_NEGLIGIBLE = 0.02
_NEGLIGIBLE_TIMES_ROOT_N = 6


def mean_share(source: Source) -> float:
    """Return the expected value of the signal's share, for σ = 1."""
    step_variance = source.scale**2 * step_scale(source.H, source.n, power=2)
    return step_variance * window_variance(source.continuous)


@lru_cache(maxsize=2**14)
def share_matters(source: Source, sigma: float, a: float) -> bool:
    """Tell whether the spread of the signal's share shows, under Gaussian noise and a constant a.

    Where it does not, its mean stands in for it. It may show in the finest level's Q̂, or in the
    threshold of `adaptive_scaled`, which follows â². In each, its relative variance is compared
    with that of the energy, which is 2 over the number of terms. That rule is fBm's, so for
    any other signal the share is always drawn.
    """
    if not is_fbm(source.signal):
        return True
    H = source.H
    n = source.n
    top = finest_level(n)
    variance = (sigma * source.scale) ** 2
    share = sigma**2 * mean_share(source)
    share_sd = share * math.sqrt(share_spread(H, 2**top))
    negligible = max(_NEGLIGIBLE, _NEGLIGIBLE_TIMES_ROOT_N / math.sqrt(n))

    depth = n.bit_length() - 2 - top  # of level J_n + 1
    step_variance = variance * step_scale(H, n, power=2)
    finest_square = a * a + step_variance * detail_variance(source.wavelet, depth, True, H)
    if (share_sd / finest_square) ** 2 > negligible * 2 / 2**top:
        return True

    level = predicted_level(source.wavelet, H, variance / (a * a + share + 4 * share_sd), n)
    if level >= top + 1:  # J* is capped by J_n, whatever the threshold
        return False
    terms = 2 ** min(level - 1, top - 1)
    return (share_sd / (a * a + share)) ** 2 > negligible * 2 / terms


def drawn_share(source: Source, x: Array) -> Array:
    """Return the signal's share over (replicate, level), for σ = 1, from X/σ in each segment.

    The part of it that varies slowly is a window's squared slope, which the scatter of X over the
    window's segments shows. The rest is taken at its mean.
    """
    segments = Segments(source.n)
    points = segments.cover.size
    mean = mean_share(source)
    _, scatter = window_moments(x, segments.count // 4, 2, points)
    step_variance = (source.scale * step_scale(source.H, segments.count)) ** 2
    usual_scatter = step_variance * mean_scatter(source.continuous, source.wavelet, points)
    # For a straight line, the window's variance over the scatter; but the share must stay positive.
    gain = min(segments.cover.sum() ** 2 / (points**2 - 1), mean / usual_scatter)
    return mean + gain * (level_means(scatter, source.wavelet.levels(source.n)) - usual_scatter)


def gaussian_share(source: Source, replicates: range) -> Array:
    """Return the share of unit Gaussian noise over (replicate, level), from χ² laws.

    A level has the windows of the level below and as many again, so only the new ones are drawn.
    """
    width = Segments(source.n).width
    windows = 2.0 ** (source.wavelet.levels(source.n) - 1)
    freedom = np.diff(windows, prepend=0) * (width - 1)
    streams = source.streams("chi-square")
    new_sums = np.array([rng.chisquare(freedom) for rng in streams.generators(replicates)])
    return np.cumsum(new_sums, axis=1) / (windows * width)


def noise_share(source: Source, amplitudes: list[Array], noises: list[Array], phi: float) -> Array:
    """Return any other noise's share over (replicate, level). `phi` is its lag-1 correlation.

    A segment's mean square is a²·(1 + (ξ² − 1)/√m), for one draw ξ.
    """
    segments = Segments(source.n)
    levels = source.wavelet.levels(source.n)
    w = segments.width
    cover = segments.cover
    # A window's variance leaves out the square of its own mean, and memory makes squares vary more.
    variance_of_mean = ((1 + phi) / (1 - phi) - 2 * phi * (1 - phi**w) / (w * (1 - phi) ** 2)) / w
    kept = 1 - variance_of_mean
    spread = np.sqrt(cover * (1 + phi * phi) / (1 - phi * phi) / segments.size)
    mean_weights = tuple(cover * kept / cover.sum())
    spread_weights = tuple(spread * kept / cover.sum())
    sums = np.zeros((len(noises), levels.size))
    for a, noise, out in zip(amplitudes, noises, sums, strict=True):
        _level_sums(a, noise, mean_weights, spread_weights, segments.count // 4, out)
    return sums / 2.0 ** (levels - 1)


@compiled(fastmath={"reassoc", "contract"})
def _level_sums(
    a: Array,
    noise: Array,
    mean_weights: tuple[float, ...],
    spread_weights: tuple[float, ...],
    count: int,
    out: Array,
) -> None:
    """Write into `out` each level's sum of â² over its windows; the finest has `count` of them."""
    windows = np.empty(count)
    stride = np.uint64(1 if a.size > 1 else 0)  # a constant is read at index 0 every time
    for k in range(count):
        total = 0.0
        for i in range(len(mean_weights)):
            segment = np.uint64(2 * k + i)
            a2 = a[segment * stride] ** 2
            total += a2 * (mean_weights[i] + spread_weights[i] * (noise[segment] ** 2 - 1))
        windows[k] = total
    for level in range(out.size - 1, -1, -1):  # each level has every other window of the next
        out[level] = windows[:count].sum()
        count //= 2
        for k in range(count):
            windows[k] = windows[2 * k]
