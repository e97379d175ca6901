"""Sums of squared wavelet coefficients: one matrix product, then Mallat's pyramid."""

import numpy as np

from hurst_mc.arrays import Array, compiled
from hurst_mc.wavelets.basis import Wavelet, finest_level, scaling_weights


def scaling_coefficients(y: Array, n: int, wavelet: Wavelet) -> Array:
    """√n times the coefficients at level J_n + 2 of the step function through each row of `y`."""
    cells, S = 2 ** (finest_level(n) + 2), wavelet.support
    weights = scaling_weights(wavelet, (n // cells).bit_length() - 1).reshape(S, -1)
    # One product of the same shape for each row, so a batch's size changes no rounding.
    parts = y[:, :n].reshape(len(y), cells, -1) @ weights.T
    count = cells - S + 1
    return sum((parts[:, s : s + count, s] for s in range(1, S)), parts[:, :count, 0])


def pyramid(coefficients: Array, wavelet: Wavelet, first: Array) -> tuple[Array, Array]:
    """Σ d² over the `first[i]` first coefficients of the i-th level up, then over all of them.

    Coefficients that would need values past the end are left out, so no border rule enters.
    """
    head, whole = np.empty((2, len(coefficients), len(first)))
    _pyramid(np.ascontiguousarray(coefficients), wavelet.low, wavelet.high, first, head, whole)
    return head, whole


def coefficient_counts(size: int, wavelet: Wavelet) -> Array:
    """How many coefficients `pyramid` finds at each level above `size` values."""
    counts = []
    while (size := (size - wavelet.support + 1) // 2) > 0:
        counts.append(size)
    return np.array(counts, dtype=np.int64)


@compiled()
def _pyramid(
    rows: Array,
    low: tuple[float, ...],
    high: tuple[float, ...],
    first: Array,
    head: Array,
    whole: Array,
) -> None:
    half = rows.shape[1] // 2
    smooth, spare, detail = np.empty(half), np.empty(half), np.empty(half)
    for r in range(rows.shape[0]):
        source, size = rows[r], rows.shape[1]
        for level in range(first.size):
            size = (size - len(low)) // 2 + 1
            for k in range(size):
                c = d = 0.0
                for m in range(len(low)):
                    value = source[np.uint64(2 * k + m)]  # unsigned: no check for a negative index
                    c += low[m] * value
                    d += high[m] * value
                smooth[k], detail[k] = c, d
            head[r, level] = _squares(detail[: first[level]], 0.0)
            whole[r, level] = head[r, level] + _squares(detail[first[level] : size], 0.0)
            source, smooth, spare = smooth, spare, smooth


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
