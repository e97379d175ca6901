"""The coefficient engine: the 4√n scaling coefficients of level J_n + 2, with no samples.

For Gaussian noise and a constant amplitude these are exact in law. The sums of â² are drawn from
their χ² laws; what that neglects is described in docs/method.md.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from hurst_mc.arrays import Array, compiled
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.estimators.protocol import Batch
from hurst_mc.model.amplitude import constant_of
from hurst_mc.model.circulant import Embedding
from hurst_mc.model.covariance import end_variance, increment_autocovariance
from hurst_mc.model.normals import fill_normal
from hurst_mc.parts import Part
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets import basis
from hurst_mc.wavelets.energy import Energies

_BLOCK_POINTS = 2**18


def can_draw(noise: Part, amplitude: Part) -> bool:
    return can_draw_constant(noise.name, constant_of(amplitude))


def can_draw_constant(law: str, constant: float | None) -> bool:
    return constant == 0 or (constant is not None and law == "gaussian")


def cell_count(n: int) -> int:
    return 2 ** (basis.finest_level(n) + 2)


@lru_cache(maxsize=1)  # 64 MiB at n = 2^40
def _embedding(H: float, wavelet: basis.Wavelet, cells: int, depth: int) -> Embedding:
    half = basis.autocorrelation(basis.scaling_weights(wavelet, depth)) / 2**depth
    smoothing = np.r_[half[:0:-1], half]
    return Embedding.of(
        partial(increment_autocovariance, H, smoothing=smoothing, spacing=2.0**-depth), cells
    )


@lru_cache(maxsize=64)
def _moving_average(wavelet: basis.Wavelet, depth: int) -> tuple[float, ...]:
    """Taps that give white noise the noise coefficients' covariance: the limit of the rows of a
    Cholesky factor."""
    S, size = wavelet.support, 20 * wavelet.support + 100
    lags = np.r_[basis.noise_autocovariance(wavelet, depth)[S - 1 :], np.zeros(size)]
    index = np.arange(size)
    return tuple(np.linalg.cholesky(lags[np.abs(index[:, None] - index)])[-1, -S:])


@lru_cache(maxsize=64)
def _window_variance(H: float, width: int) -> float:
    """The mean of â² for fBm alone, with steps of variance 1."""
    lags = np.arange(1.0, width)
    return float(np.sum((width - lags) * lags ** (2 * H))) / width**2


def draw(source: Source, variants: Sequence[Variant], replicates: range) -> Iterator[Drawn]:
    H, n, wavelet = source.H, source.n, source.wavelet
    cells, width = cell_count(n), math.isqrt(n)
    depth, count = (n // cells).bit_length() - 1, cells - wavelet.support + 1
    embedding = _embedding(H, wavelet, cells, min(depth, basis.MAX_DEPTH))
    taps = _moving_average(wavelet, depth)
    step = end_variance(H, 1, source.normalization) * float(n) ** (-2 * H)
    in_window, in_finest = _window_variance(H, width), detail_variance(wavelet, 1, False, H)

    # A level's windows are those of the level below, and as many again.
    windows = 2.0 ** (wavelet.levels(n) - 1)
    freedom = np.r_[np.diff(windows, prepend=0) * (width - 1), n / 2]
    noise_streams, chi_streams = source.streams("coefficient noise"), source.streams("chi-square")
    white = mixed = np.empty((0, 0))
    for rows, x in source.paths(embedding, cells**-H * 2 ** (depth / 2), replicates, _BLOCK_POINTS):
        if len(white) < len(x):
            white, mixed = np.empty((len(x), cells)), np.empty((len(x), count))
        for i, r in enumerate(rows):
            fill_normal(noise_streams.state(r), white[i])
        chi = np.array([chi_streams.generator(r).chisquare(freedom) for r in rows])
        local = np.cumsum(chi[:, :-1], axis=1) / (windows * width)
        for index, variant in enumerate(variants):
            a, signal = variant.amplitude.params["scale"], variant.sigma**2 * step
            _mix(variant.sigma, x, a, taps, white, mixed)
            energies = Energies.of(mixed[: len(x)], n, wavelet, a * a * local + signal * in_window)
            finest = (a * a + signal * in_finest) * chi[:, -1] / freedom[-1]
            batch = Batch(
                wavelet,
                energies=energies,
                coefficients=(mixed[: len(x)], finest),
                known_variance=a * a,
                noise_sd=np.full(len(x), a),
            )
            yield index, rows, batch


@compiled()
def _mix(
    sigma: float, x: Array, a: float, taps: tuple[float, ...], white: Array, out: Array
) -> None:
    for r in range(x.shape[0]):
        for k in range(out.shape[1]):
            noise = 0.0
            for m in range(len(taps)):
                noise += taps[m] * white[r, np.uint64(k + m)]
            out[r, k] = sigma * x[r, k] + a * noise
