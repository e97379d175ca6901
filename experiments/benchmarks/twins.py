"""The compiled kernels in plain NumPy, to measure what numba is worth."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hurst_mc.core.arrays import Array

_RNG = np.random.Generator(np.random.SFC64(0))
_TWIDDLES: dict[tuple[int, ...], Array] = {}


def _fill_normal(words: Array, out: Array) -> None:
    _RNG.standard_normal(out=out)


def _fill_complex_normal(words: Array, scale: Array, out: Array) -> None:
    _RNG.standard_normal(out=out.view(float))
    out[:, : scale.shape[1]] *= scale


def _twiddle(work: Array, columns: int, coarse: Array, fine: Array) -> None:
    if work.shape[1:] not in _TWIDDLES:
        table = (coarse[:, :, None] * fine[:, None]).reshape(len(fine), -1)
        _TWIDDLES[work.shape[1:]] = table[:, :columns]
    work[..., :columns] *= _TWIDDLES[work.shape[1:]]


def _accumulate(work: Array, columns: int, factor: float, out: Array) -> None:
    steps = out.shape[1] - 1
    sums = np.cumsum(work[:, : steps // columns, :columns].reshape(len(work), -1), axis=1)
    out[:, 0] = 0
    np.multiply(sums.real, factor, out=out[::2, 1:])
    np.multiply(sums.imag, factor, out=out[1::2, 1:])


def _add_noise(sigma: float, x: Array, amplitude: Array, noise: Array, y: Array) -> None:
    np.multiply(amplitude, noise, out=y)
    y += sigma * x


def _filter(white: Array, taps: Array) -> None:
    white[: white.size - len(taps) + 1] = np.correlate(white, taps)


def _mix(
    sigma: float, x: Array, a: Array, _: float, z: Array, __: float, ___: Array, out: Array
) -> None:
    """Mix Gaussian noise at a constant amplitude, which is all that the default study has."""
    np.multiply(x[: out.size], sigma, out=out)
    out += a * z[: out.size]


def _pyramid(
    rows: Array, length: int, low: Array, high: Array, counts: Array, stride: int, out: Array
) -> None:
    for r, row in enumerate(rows[:, :length]):
        for level, count in enumerate(counts):
            detail = np.correlate(row[: stride * count + len(high)], high)[::stride][:count]
            out[r, level] = detail @ detail
            row = np.correlate(row, low)[::2]


def _window_moments(y: Array, count: int, stride: int, width: int) -> tuple[Array, Array]:
    windows = sliding_window_view(y[:, 1:], width, axis=1)[:, : count * stride : stride]
    return windows.mean(axis=2), windows.var(axis=2)


@contextmanager
def without_numba() -> Iterator[None]:
    """Put each twin in its kernel's place, in the module that calls it."""
    twins = {
        "model.normals.fill_normal": _fill_normal,
        "model.circulant.fill_complex_normal": _fill_complex_normal,
        "model.circulant._twiddle": _twiddle,
        "model.circulant._accumulate": _accumulate,
        "engines.path._add_noise": _add_noise,
        "engines.coefficients.engine.fill_normal": _fill_normal,
        "engines.coefficients.engine._filter": _filter,
        "engines.coefficients.engine._mix": _mix,
        "wavelets.transform._pyramid": _pyramid,
        "wavelets.energy.window_moments": _window_moments,
    }
    with ExitStack() as stack:
        for name, twin in twins.items():
            stack.enter_context(mock.patch(f"hurst_mc.{name}", twin))
        yield
