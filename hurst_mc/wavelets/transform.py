"""Sums of squared wavelet coefficients: one matrix product, then Mallat's pyramid."""

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.wavelets.basis import Wavelet, finest_level, scaling_weights


def scaling_coefficients(y: Array, n: int, wavelet: Wavelet) -> Array:
    """Return √n times the coefficients at level J_n + 2 of each row's step function."""
    S = wavelet.support
    segments = 2 ** (finest_level(n) + 2)
    depth = (n // segments).bit_length() - 1
    weights = scaling_weights(wavelet, depth).reshape(S, -1)  # φ spans S segments
    # One product of the same shape for each row, so a batch's size changes no rounding.
    products = y[:, :n].reshape(len(y), segments, -1) @ weights.T
    # Coefficient k takes row s of the weights on segment k + s.
    count = segments - S + 1
    coefficients = products[:, :count, 0]
    for s in range(1, S):
        coefficients = coefficients + products[:, s : s + count, s]
    return coefficients


def leading_squares(coefficients: Array, wavelet: Wavelet, counts: Array) -> Array:
    """Return, for each row, Σ d² over the first `counts[i]` coefficients of the i-th level."""
    out = np.empty((len(coefficients), len(counts)))
    reach = wavelet.support * 2 ** len(counts)  # of the coarsest level's filter
    needed = min(coefficients.shape[1], reach + 2 * int(counts[0]))
    _pyramid(np.ascontiguousarray(coefficients), needed, wavelet.low, wavelet.high, counts, 2, out)
    return out


def term_counts(wavelet: Wavelet, size: int) -> list[int]:
    """Return how many terms each mean of `mean_squares` has, for a row of `size` values."""
    counts = []
    while size > wavelet.support:
        counts.append(size - wavelet.support)
        size = (counts[-1] + 1) // 2
    return counts


def mean_squares(values: Array, wavelet: Wavelet) -> tuple[Array, Array]:
    """Return, for each row, the mean of d² at each level up; and how many terms each mean has.

    The filter takes every position on the level below, not every other one, which makes the means
    steadier. Positions that would reach past the end are left out, so no border rule enters.
    """
    length = values.shape[1]
    terms = np.array(term_counts(wavelet, length))
    out = np.empty((len(values), terms.size))
    _pyramid(np.ascontiguousarray(values), length, wavelet.low, wavelet.high, terms, 1, out)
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
    """Run Mallat's pyramid on the first `length` values of each row.

    `out[row, level]` gets Σ d² over that level's first `counts[level]` detail coefficients, which
    lie `stride` positions apart on the level below.
    """
    smooth = np.empty(length // 2)
    spare = np.empty(length // 2)
    detail = np.empty(counts[0])
    for r in range(rows.shape[0]):
        source = rows[r]
        size = length
        for level in range(counts.size):
            size = (size - len(low)) // 2 + 1
            if stride == 1:  # a stride that the compiler knows lets it vectorise
                _filter(source, high, 1, detail[: counts[level]])
            else:
                _filter(source, high, 2, detail[: counts[level]])
            _filter(source, low, 2, smooth[:size])
            out[r, level] = _squares(detail[: counts[level]], 0.0)
            source = smooth
            smooth, spare = spare, smooth  # so that the next level does not overwrite its source


@compiled(inline="always")
def _filter(source: Array, taps: tuple[float, ...], stride: int, out: Array) -> None:
    """Fill `out` with the filter's value at every `stride`-th position of `source`."""
    for k in range(out.size):
        total = 0.0
        for m in range(len(taps)):
            total += taps[m] * source[np.uint64(stride * k + m)]  # unsigned: no wrap-around check
        out[k] = total


@compiled(fastmath={"reassoc"})
def _squares(values: Array, centre: float) -> float:
    """Return the sum of the squared distances from `centre`."""
    total = 0.0
    for i in range(values.size):
        total += (values[i] - centre) ** 2
    return total


@compiled(fastmath={"reassoc"})
def window_moments(y: Array, count: int, stride: int, width: int) -> tuple[Array, Array]:
    """Return the mean and variance (â², Section 3.2) of `width` values after each k·stride."""
    means = np.empty((y.shape[0], count))
    variances = np.empty((y.shape[0], count))
    for r in range(y.shape[0]):
        for k in range(count):
            window = y[r, k * stride + 1 : k * stride + 1 + width]
            total = 0.0
            for i in range(width):
                total += window[i]
            means[r, k] = total / width
            variances[r, k] = _squares(window, total / width) / width
    return means, variances
