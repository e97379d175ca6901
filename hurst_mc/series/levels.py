"""The energy levels of a user's series."""

import warnings
from typing import Any

import xarray as xr

from hurst_mc.core import checks
from hurst_mc.series.values import standardise
from hurst_mc.wavelets.basis import dyadic, read_wavelet
from hurst_mc.wavelets.energy import energies_of_samples


def energy_levels(y: Any, *, wavelet: str = "db2", noise_sd: float | None = None) -> xr.DataArray:
    """Q̂_j of equation (11) over `level`, from the lowest level to J_n + 1.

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
    data = standardise(y, basis.smallest_n, f"wavelet={wavelet}", degenerate=True)
    n, scale = dyadic(data.values.size), data.scale or 1.0
    if (left_out := data.values.size - n) > 1:
        warnings.warn(f"the first {n} values are used; the last {left_out} are not", stacklevel=2)
    a2 = None if noise_sd is None else (checks.non_negative("noise_sd", noise_sd) / scale) ** 2
    energy = energies_of_samples(data.values[None], n, basis)[0].corrected(a2)[0]
    coords, attrs = {"level": basis.levels(n)}, {"n": n, "wavelet": wavelet}
    return xr.DataArray(energy * scale * scale, coords, "level", "energy", attrs)
