"""Sums of squared wavelet coefficients: one matrix product, then Mallat's pyramid."""

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.wavelets.basis import Wavelet, finest_level, scaling_weights


def scaling_coefficients(y: Array, n: int, wavelet: Wavelet) -> Array:
    """√n times the coefficients at level J_n + 2 of the step function through each row of `y`."""
    cells, S = 2 ** (finest_level(n) + 2), wavelet.support
    weights = scaling_weights(wavelet, (n // cells).bit_length() - 1).reshape(S, -1)
    # One product of the same shape for each row, so a batch's size changes no rounding.
    parts = y[:, :n].reshape(len(y), cells, -1) @ weights.T
    count = cells - S + 1
    return sum((parts[:, s : s + count, s] for s in range(1, S)), parts[:, :count, 0])


def leading_squares(coefficients: Array, wavelet: Wavelet, counts: Array) -> Array:
    """For each row, Σ d² over the first `counts[i]` coefficients of the i-th level up."""
    out = np.empty((len(coefficients), len(counts)))
    needed = min(coefficients.shape[1], (wavelet.support << len(counts)) + 2 * int(counts[0]))
    _pyramid(np.ascontiguousarray(coefficients), needed, wavelet.low, wavelet.high, counts, 2, out)
    return out


def term_counts(wavelet: Wavelet, size: int) -> list[int]:
    """How many terms each mean of `mean_squares` has, for a row of `size` values."""
    counts = []
    while size > wavelet.support:
        counts.append(size - wavelet.support)
        size = (counts[-1] + 1) // 2
    return counts


def mean_squares(values: Array, wavelet: Wavelet) -> tuple[Array, Array]:
    """For each row, the mean of d² at each level up; and how many terms each mean has.

    The filter takes every position on the level below, not every other one, which makes the means
    steadier. Positions that would reach past the end are left out, so no border rule enters.
    """
    terms = np.array(term_counts(wavelet, values.shape[1]))
    out = np.empty((len(values), terms.size))
    _pyramid(
        np.ascontiguousarray(values), values.shape[1], wavelet.low, wavelet.high, terms, 1, out
    )
    return out / terms, terms


@compiled()
def _pyramid(
    rows: Array,
    length: int,
    low: tuple[float, ...],
    high: tuple[float, ...],
    counts: Array,
    stride: int,
    out: Array,
) -> None:
    smooth, spare, detail = np.empty(length // 2), np.empty(length // 2), np.empty(counts[0])
    for r in range(rows.shape[0]):
        source, size = rows[r], length
        for level in range(counts.size):
            size = (size - len(low)) // 2 + 1
            if stride == 1:  # a stride that the compiler knows lets it vectorise
                _filter(source, high, 1, detail[: counts[level]])
            else:
                _filter(source, high, 2, detail[: counts[level]])
            _filter(source, low, 2, smooth[:size])
            out[r, level] = _squares(detail[: counts[level]], 0.0)
            source, smooth, spare = smooth, spare, smooth


@compiled(inline="always")
def _filter(source: Array, taps: tuple[float, ...], stride: int, out: Array) -> None:
    for k in range(out.size):
        total = 0.0
        for m in range(len(taps)):
            total += taps[m] * source[np.uint64(stride * k + m)]  # unsigned: no wrap-around check
        out[k] = total


@compiled(fastmath={"reassoc"})
def _squares(values: Array, centre: float) -> float:
    total = 0.0
    for i in range(values.size):
        total += (values[i] - centre) ** 2
    return total


@compiled(fastmath={"reassoc"})
def window_moments(y: Array, count: int, stride: int, width: int) -> tuple[Array, Array]:
    """The mean and the variance (â² of Section 3.2) of the `width` values after each k·stride."""
    means, variances = np.empty((y.shape[0], count)), np.empty((y.shape[0], count))
    for r in range(y.shape[0]):
        for k in range(count):
            window, total = y[r, k * stride + 1 : k * stride + 1 + width], 0.0
            for i in range(width):
                total += window[i]
            means[r, k] = total / width
            variances[r, k] = _squares(window, total / width) / width
    return means, variances
