"""A series' energy by scale, with the model that was fitted to it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import chdtri  # chdtri(k, p) is the value that χ²_k exceeds with the chance p

from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import step_scale, unit_factor
from hurst_mc.report.figures import style
from hurst_mc.series.request import Request
from hurst_mc.series.result import Estimate
from hurst_mc.series.sample import as_path
from hurst_mc.series.values import standardise
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import read_wavelet
from hurst_mc.wavelets.transform import mean_squares

_WAVELET = "db2"  # whatever the estimator used: the shortest filter shows the most scales
_FEWEST = 32  # values


def plot_scales(y: Any, result: Estimate, request: Request, ax: Axes) -> Axes:
    """Draw the root mean square of the series' wavelet coefficients at each scale, and the fit.

    White noise is flat there, at its own level.
    """
    data = standardise(y, _FEWEST, "a figure")
    path = as_path(data.values, request.increments)
    squares, terms = mean_squares(path[None], read_wavelet(_WAVELET))
    sizes = data.scale * np.sqrt(squares[0])
    depths = np.arange(1, sizes.size + 1)
    freedoms = (terms + 1) // 2  # the terms overlap, so about half of them count as independent
    low = sizes * np.sqrt(freedoms / chdtri(freedoms, 0.025))
    high = sizes * np.sqrt(freedoms / chdtri(freedoms, 0.975))

    ax = style.axes(ax)
    style.size_axis(ax, 2**depths)
    # The axis leaves room above the points and below the noise floor. It ignores a floor of 0.
    style.log_axis(ax, "root mean energy", np.r_[low, 3 * sizes, result.noise_sd / 2])
    look = style.series(0, linestyle="none", label="data, with rough 95% intervals")
    ax.errorbar(depths, sizes, [sizes - low, high - sizes], **look)
    if result.sigma > 0:
        signal = _fitted_signal(result, depths, path.size - 1, request)
        ax.plot(depths, signal, "--", color=style.COLOURS[1], linewidth=1, label="fitted signal")
        if result.noise_sd > 0:
            total = np.hypot(signal, result.noise_sd)
            ax.plot(depths, total, color="black", linewidth=1, label="signal and noise")
    if result.noise_sd > 0:
        ax.axhline(result.noise_sd, color=style.GREY, linestyle=":", label="noise floor")
    ax.set_xlabel("scale, in samples")
    title = rf"$\hat H$ = {result.H:.3f}" if np.isfinite(result.H) else r"$\hat H$ is undefined"
    return style.finish(ax, title, legend=False)


def _fitted_signal(result: Estimate, depths: Array, steps: int, request: Request) -> Array:
    """Return the standard deviation of a coefficient of the fitted fBm, at each depth."""
    wavelet = read_wavelet(_WAVELET)
    sigma = result.sigma * unit_factor(result.H, request.normalization)
    step_sd = sigma * step_scale(result.H, steps / request.duration(steps))
    variances = [detail_variance(wavelet, depth, False, result.H) for depth in depths.tolist()]
    return step_sd * np.sqrt(variances)
