"""â² of Section 3.2 with no samples: the noise's share of it, and the signal's."""

import math
from functools import lru_cache

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.engines.coefficients.segments import Segments, mean_scatter
from hurst_mc.engines.source import Source
from hurst_mc.theory.bands import share_spread, window_variance
from hurst_mc.theory.constants import detail_variance, predicted_level
from hurst_mc.wavelets.basis import finest_level
from hurst_mc.wavelets.energy import level_means
from hurst_mc.wavelets.transform import window_moments

# Results depend on these. A part of a variance is negligible under 2%, or under twice what the χ²
# laws neglect, which is about 3/√n.
_NEGLIGIBLE, _BESIDE_CHI = 0.02, 6


def mean_share(source: Source) -> float:
    """The mean of the signal's share, for σ = 1."""
    step = source.end_sd**2 * float(source.n) ** (-2 * source.H)
    return step * window_variance(source.H, Segments(source.n).width)


@lru_cache(maxsize=2**14)
def share_matters(source: Source, sigma: float, a: float) -> bool:
    """Does the spread of the signal's share show, under Gaussian noise and a constant a?

    Where it does not, its mean stands in for it. It may show in the finest level's Q̂, or in a
    threshold that follows â².
    """
    H, n, top = source.H, source.n, finest_level(source.n)
    variance, share = (sigma * source.end_sd) ** 2, sigma**2 * mean_share(source)
    spread = share * math.sqrt(share_spread(H, 2**top))
    negligible = max(_NEGLIGIBLE, _BESIDE_CHI / math.sqrt(n))
    depth = n.bit_length() - 2 - top
    finest = a * a + variance * float(n) ** (-2 * H) * detail_variance(
        source.wavelet, depth, True, H
    )
    if (spread / finest) ** 2 > negligible * 2 / 2**top:
        return True
    level = predicted_level(source.wavelet, H, variance / (a * a + share + 4 * spread), n)
    binds = level < top + 1
    return binds and (spread / (a * a + share)) ** 2 > negligible * 2 / 2 ** min(level - 1, top - 1)


def drawn_share(source: Source, x: Array) -> Array:
    """The signal's share at each level, from X/σ in each cell.

    What varies slowly is a window's squared slope, which its cells show. The rest is at its mean.
    """
    cells, H = Segments(source.n), source.H
    points, mean = cells.cover.size, mean_share(source)
    _, scatter = window_moments(x, cells.count // 4, 2, points)
    usual = (source.end_sd * cells.count**-H) ** 2 * mean_scatter(
        H, source.wavelet, cells.depth, points
    )
    gain = min(cells.cover.sum() ** 2 / (points**2 - 1), mean / usual)
    return mean + gain * (level_means(scatter, source.wavelet.levels(source.n)) - usual)


def gaussian_share(source: Source, rows: range) -> Array:
    """The share of unit Gaussian noise, from χ² laws. A level's windows are those of the level
    below, and as many again."""
    width, windows = Segments(source.n).width, 2.0 ** (source.wavelet.levels(source.n) - 1)
    streams, freedom = source.streams("chi-square"), np.diff(windows, prepend=0) * (width - 1)
    chi = np.array([streams.generator(r).chisquare(freedom) for r in rows])
    return np.cumsum(chi, axis=1) / (windows * width)


def noise_share(source: Source, amplitudes: list[Array], noises: list[Array], phi: float) -> Array:
    """The share of other noise. A cell's mean square is a²·(1 + (ξ² − 1)/√m), for one draw ξ."""
    cells, levels = Segments(source.n), source.wavelet.levels(source.n)
    w, cover = cells.width, cells.cover
    # A window loses the square of its own mean; and memory makes the squares vary more.
    kept = 1 - ((1 + phi) / (1 - phi) - 2 * phi * (1 - phi**w) / (w * (1 - phi) ** 2)) / w
    spread = np.sqrt(cover * (1 + phi * phi) / (1 - phi * phi) / cells.size)
    weights = [tuple(x * kept / cover.sum()) for x in (cover, spread)]
    sums = np.zeros((len(noises), levels.size))
    for a, noise, out in zip(amplitudes, noises, sums, strict=True):
        _level_sums(a, noise, *weights, cells.count // 4, out)
    return sums / 2.0 ** (levels - 1)


@compiled(fastmath={"reassoc", "contract"})
def _level_sums(
    a: Array,
    noise: Array,
    cover: tuple[float, ...],
    spread: tuple[float, ...],
    count: int,
    out: Array,
) -> None:
    windows, varies = np.empty(count), np.uint64(a.size > 1)
    for k in range(count):
        total = 0.0
        for i in range(len(cover)):
            cell = np.uint64(2 * k + i)
            total += a[cell * varies] ** 2 * (cover[i] + spread[i] * (noise[cell] ** 2 - 1))
        windows[k] = total
    for level in range(out.size - 1, -1, -1):  # each level has every other window of the next
        out[level] = windows[:count].sum()
        count //= 2
        for k in range(count):
            windows[k] = windows[2 * k]
