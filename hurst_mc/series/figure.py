"""A series' energy by scale, with the model that was fitted to it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import chdtri

from hurst_mc.model.covariance import end_variance
from hurst_mc.report.figures import style
from hurst_mc.series.result import Estimate
from hurst_mc.series.sample import as_path
from hurst_mc.series.values import standardise
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import read_wavelet
from hurst_mc.wavelets.transform import mean_squares


def plot_scales(y: Any, result: Estimate, kind: str, normalization: str, ax: Axes) -> Axes:
    """Root mean squares of db2 coefficients, in which white noise is flat at its own level."""
    data, wavelet = standardise(y, 32, "a figure"), read_wavelet("db2")
    path = as_path(data.values, kind == "increments")
    squares, terms = mean_squares(path[None], wavelet)
    sizes, counts = data.scale * np.sqrt(squares[0]), (terms + 1) // 2
    depths = np.arange(1, counts.size + 1)
    low, high = (sizes * np.sqrt(counts / chdtri(counts, p)) for p in (0.025, 0.975))
    ax = style.axes(ax)
    style.size_axis(ax, 2**depths)
    style.log_axis(ax, "root mean energy", np.r_[low, 3 * sizes, result.noise_sd / 2 or np.nan])
    look = style.series(0, linestyle="none", label="data, with rough 95% intervals")
    ax.errorbar(depths, sizes, [sizes - low, high - sizes], **look)
    if result.sigma > 0:
        step = (
            result.sigma
            * end_variance(result.H, 1, normalization) ** 0.5
            / (path.size - 1) ** result.H
        )
        signal = step * np.sqrt([detail_variance(wavelet, int(d), False, result.H) for d in depths])
        ax.plot(depths, signal, "--", color=style.COLOURS[1], linewidth=1, label="fitted signal")
        if result.noise_sd > 0:
            total = np.hypot(signal, result.noise_sd)
            ax.plot(depths, total, color="black", linewidth=1, label="signal and noise")
    if result.noise_sd > 0:
        ax.axhline(result.noise_sd, color=style.GREY, linestyle=":", label="noise floor")
    ax.set_xlabel("scale, in samples")
    title = rf"$\hat H$ = {result.H:.3f}" if np.isfinite(result.H) else r"$\hat H$ is undefined"
    return style.finish(ax, title, legend=False)
