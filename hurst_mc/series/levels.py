"""The energy levels of a user's series."""

import warnings
from typing import Any

import xarray as xr

from hurst_mc.core import checks
from hurst_mc.series.values import standardise
from hurst_mc.wavelets.basis import dyadic, read_wavelet
from hurst_mc.wavelets.energy import energies_of_samples


def energy_levels(y: Any, *, wavelet: str = "db2", noise_sd: float | None = None) -> xr.DataArray:
    """Return the estimated wavelet energy of a series at each `level`, from the lowest to J_n + 1.

    These are the Q̂_j of the paper, with the noise's share subtracted as in equation (11).

    Parameters
    ----------
    y
        A series with no gap. n is the largest power of two that is at most its length.
    wavelet
        As in a study.
    noise_sd
        The noise level a. By default, a² is estimated locally.

    Examples
    --------
    >>> energy_levels(fbm(0.7, 4096, rng=1))["level"].values
    array([3, 4, 5, 6, 7])
    """
    basis = read_wavelet(wavelet)
    data = standardise(y, basis.smallest_n, f"wavelet={wavelet}", allow_straight=True)
    scale = data.scale or 1.0  # a constant has the scale 0
    n = dyadic(data.values.size)
    left_out = data.values.size - n
    if left_out > 1:  # the paper itself leaves out Y_n
        warnings.warn(f"the first {n} values are used; the last {left_out} are not", stacklevel=2)
    noise_variance = None
    if noise_sd is not None:
        noise_variance = (checks.non_negative("noise_sd", noise_sd) / scale) ** 2
    energies, _ = energies_of_samples(data.values[None], n, basis)
    return xr.DataArray(
        energies.corrected(noise_variance)[0] * scale * scale,
        coords={"level": basis.levels(n)},
        dims="level",
        name="energy",
        attrs={"n": n, "wavelet": wavelet},
    )
