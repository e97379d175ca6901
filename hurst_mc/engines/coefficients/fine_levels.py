"""The mean squares of every level, for an estimator that needs those above J_n + 1 too.

Each of those has more than √n terms. They are drawn from a joint gamma law with their exact first
two moments, given the levels next to them, which come from the coefficients.
"""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.engines.coefficients.law_survey import kurtosis
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.source import Source, Variant
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.noise import gaussian_memory
from hurst_mc.model.normals import fill_normal
from hurst_mc.model.signals.interface import Component
from hurst_mc.theory import bands as moments
from hurst_mc.theory.bands import Band
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import Wavelet, noise_gain
from hurst_mc.wavelets.transform import mean_squares


def all_bands(
    source: Source, variant: Variant, replicates: range, scaling: Array, amplitudes: list[Array]
) -> tuple[tuple[Band, ...], Array]:
    """Return the bands, finest first, and their mean squares over (replicate, band).

    The coarse ones come from the `scaling` coefficients, and the fine ones are drawn.
    """
    fine = Segments(source.n).depth
    coarse_squares, terms = mean_squares(scaling, source.wavelet)
    bands = moments.plain_bands(source.wavelet, source.n + 1)[:fine]
    bands += tuple(Band(depth, True, count) for depth, count in enumerate(terms.tolist(), fine + 1))

    neighbours = moments.CORRELATED_LEVELS - 1  # coarse bands that correlate with a fine one
    law = _JointLaw(source, variant, bands[: fine + neighbours])
    streams = source.streams("fine levels")
    normals = np.empty(fine)
    fine_squares = np.empty((len(replicates), fine))
    for row, replicate in enumerate(replicates):
        fill_normal(streams.state(replicate), normals)
        mean, covariance = law.moments(amplitudes[row])
        fine_squares[row] = _draw_given(mean, covariance, coarse_squares[row, :neighbours], normals)
    return bands, np.c_[fine_squares, coarse_squares]


def _band_variances(wavelet: Wavelet, bands: tuple[Band, ...], fbm: Component) -> list[float]:
    """Return the variance of one coefficient of each band, in step units."""
    return [fbm.variance * detail_variance(wavelet, b.depth, b.integrated, fbm.H) for b in bands]


class _JointLaw:
    """The first two moments of some bands' mean squares, in one cell."""

    def __init__(self, source: Source, variant: Variant, bands: tuple[Band, ...]) -> None:
        wavelet = source.wavelet
        H = source.H
        phi = gaussian_memory(variant.noise) or 0.0
        step_variance = (variant.sigma * source.scale) ** 2 * step_scale(H, source.n, power=2)
        components = source.continuous.components
        unit_variances = np.array([_band_variances(wavelet, bands, x) for x in components])
        noiseless = variant.amplitude.params.get("scale") == 0
        cumulant = 0 if noiseless else kurtosis(variant.noise)
        half_filters = [wavelet.support * (2**b.depth - 1) / 2 for b in bands]

        self._n = source.n
        self._signal = step_variance * unit_variances.sum(axis=0)
        self._gains = np.array([noise_gain(wavelet, b.depth, phi, b.integrated) for b in bands])
        # An approximation, for a sum of fBms: each one's correlations count by its share of a band.
        roots = np.sqrt(unit_variances / unit_variances.sum(axis=0))
        self._weights = np.zeros((3, len(bands), len(bands)))
        for root, component in zip(roots, components, strict=True):
            own = moments.band_weights(wavelet, bands, component.H, phi)
            self._weights += np.outer(root, root) * own
        self._tails = moments.kurtosis_weights(wavelet, tuple(b.depth for b in bands)) * cumulant
        # In segments. A band's first and last terms are centred half a filter from the ends.
        self._margins = np.array(half_filters) / Segments(source.n).size

    def moments(self, a: Array) -> tuple[Array, Array]:
        """Return the means and their covariance, given a(X) by segment, or one constant a."""
        squares = a * a
        a2 = squares.mean()
        a4 = squares @ squares / a.size
        noise = self._gains * (_inner_means(squares, self._margins) if a.size > 1 else a2)
        unevenness = a4 / a2**2 if a2 else 1
        gaussian = moments.band_covariance(self._weights, self._signal, noise, unevenness)
        return self._signal + noise, gaussian + self._tails * a4 / self._n


def _draw_given(mean: Array, covariance: Array, given: Array, normals: Array) -> Array:
    """Draw the first bands' mean squares, one for each of the `normals`, `given` the rest.

    The standardised values are conditioned as if they were Gaussian, then get gamma margins.
    """
    drawn = slice(None, normals.size)
    known = slice(normals.size, None)
    relative = covariance / np.outer(mean, mean)
    sd = np.sqrt(np.maximum(np.diag(relative), 1e-300))
    correlation = relative / np.outer(sd, sd)
    regression = np.linalg.solve(correlation[known, known], correlation[known, drawn]).T
    residual = correlation[drawn, drawn] - regression @ correlation[known, drawn]
    values, vectors = np.linalg.eigh(residual)
    # The symmetric root does not depend on the signs that LAPACK gives the vectors.
    z = vectors @ (np.sqrt(np.maximum(values, 0)) * (normals @ vectors))
    z += regression @ ((given / mean[known] - 1) / sd[known])
    return mean[drawn] * moments.gamma_margins(z, sd[drawn] ** 2)


def _inner_means(values: Array, margins: Array) -> Array:
    """Return, for each margin, the mean of `values` with that many left out at each end.

    A margin need not be a whole number: the sum of what is left out is interpolated.
    """
    reach = int(margins.max()) + 1
    sums_at_ends = np.cumsum(np.r_[0, values[:reach] + values[::-1][:reach]])
    left_out = np.interp(margins, range(reach + 1), sums_at_ends)
    return (values.sum() - left_out) / (values.size - 2 * margins)
