"""The mean squares of every level, for an estimator that needs those above J_n + 1 too.

Each of those has more than √n terms. They are drawn from a joint gamma law with their exact first
two moments, given the levels next to them, which come from the coefficients.
"""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.engines.coefficients.law_survey import kurtosis
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.source import Source, Variant
from hurst_mc.model.noise import gaussian_memory
from hurst_mc.model.normals import fill_normal
from hurst_mc.theory import bands as moments
from hurst_mc.theory.bands import Band
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import noise_gain
from hurst_mc.wavelets.transform import mean_squares


def all_bands(
    source: Source, variant: Variant, rows: range, scaling: Array, amplitudes: list[Array]
) -> tuple[tuple[Band, ...], Array]:
    wavelet, H, fine = source.wavelet, source.H, Segments(source.n).depth
    coarse, terms = mean_squares(scaling, wavelet)
    bands = moments.plain_bands(wavelet, source.n + 1)[:fine]
    bands += tuple(Band(depth, True, count) for depth, count in enumerate(terms.tolist(), fine + 1))

    near, phi = bands[: fine + moments.GAPS - 1], gaussian_memory(variant.noise) or 0.0
    step = (variant.sigma * source.end_sd) ** 2 * float(source.n) ** (-2 * H)
    signal = step * np.array([detail_variance(wavelet, b.depth, b.integrated, H) for b in near])
    gains = np.array([noise_gain(wavelet, b.depth, phi, b.integrated) for b in near])
    weights = moments.band_weights(wavelet, near, H, phi)
    tails = moments.kurtosis_weights(wavelet, tuple(b.depth for b in near))
    tails = tails * (kurtosis(variant.noise) if variant.amplitude.params.get("scale") != 0 else 0)

    # A level's terms are centred half its filter's length in from each end.
    margins = (
        np.array([wavelet.support * (2**b.depth - 1) / 2 for b in near]) / Segments(source.n).size
    )
    streams, normals = source.streams("fine levels"), np.empty(fine)
    out = np.c_[np.empty((len(rows), fine)), coarse]
    for r, a, row in zip(rows, amplitudes, out, strict=True):
        squares = a * a
        a2, a4 = squares.mean(), squares @ squares / a.size
        noise = gains * (_inner_means(squares, margins) if a.size > 1 else a2)
        mean = signal + noise
        joint = moments.band_covariance(weights, signal, noise, a4 / a2**2 if a2 else 1)
        joint = (joint + tails * a4 / source.n) / np.outer(mean, mean)
        sd = np.sqrt(np.maximum(np.diag(joint), 1e-300))
        joint /= np.outer(sd, sd)
        pull = np.linalg.solve(joint[fine:, fine:], joint[fine:, :fine]).T
        values, vectors = np.linalg.eigh(joint[:fine, :fine] - pull @ joint[fine:, :fine])
        fill_normal(streams.state(r), normals)
        # The symmetric root does not depend on the signs that LAPACK gives the vectors.
        z = vectors @ (np.sqrt(np.maximum(values, 0)) * (normals @ vectors))
        z += pull @ ((row[fine : len(near)] / mean[fine:] - 1) / sd[fine:])
        row[:fine] = mean[:fine] * moments.gamma_margins(z, sd[:fine] ** 2)
    return bands, out


def _inner_means(values: Array, margins: Array) -> Array:
    """The means with so many values, not always a whole number, left out at each end."""
    reach = int(margins.max()) + 1
    ends = np.cumsum(np.r_[0, values[:reach] + values[::-1][:reach]])
    return (values.sum() - np.interp(margins, range(reach + 1), ends)) / (values.size - 2 * margins)
