"""The figure of the fitted slopes against H."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hurst_mc.analysis.slopes.verdict import TOLERANCE
from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import marks, style
from hurst_mc.report.figures.panel import File, Panel, documented, theory_remark
from hurst_mc.report.selection import squeezed
from hurst_mc.report.wording import Labels

_H_MARGIN = 0.03  # by how much a curve of theory runs past the study's H


class _Rate(NamedTuple):
    """A slope that theory gives, as a function of H."""

    label: str
    linestyle: str
    slope: Callable[[Array], Array]


_KNOWN_RATES = (
    _Rate("$-1/(4H+2)$", "-", lambda H: -1 / (4 * H + 2)),  # Theorem 1
    _Rate("$-1/2$", ":", lambda H: np.full_like(H, -0.5)),  # the parametric rate
)


@documented
def plot_slopes(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw the fitted slopes against H, on theory's curve with the verdict's tolerance."""
    panel = Panel(ax, legend, labels, width, save)
    view = panel.narrow(ds, selection, keep=["H", "n", "estimator"])
    H = view.ds["H"].values
    any_asymptotic = view.fits["asymptotic"].any()  # each series cuts its fits from these
    ax = panel.ax
    approximate = []
    theory = []
    for i, (label, one) in enumerate(panel.series(view, ["H", "n"], lone_label="estimator")):
        fits = squeezed(one.fits, "H")
        theory.append(fits["slope_theory"].values)
        # Each point is at its true H. Later series are smaller and on top, so that none is hidden.
        look = style.series(i, linestyle="none", markersize=max(3, 6 - i), label=label)
        if any_asymptotic:  # beside real rates, the other slopes would only mislead
            _draw_slopes(ax, fits.isel(H=fits["asymptotic"].values), look)
        else:
            caveat = "no theory" if fits["slope_theory"].isnull().all() else "not asymptotic"
            hollow = {"markerfacecolor": "white", "label": f"{label}, {caveat}"}
            _draw_slopes(ax, fits, look | hollow)
        approximate.append(fits["approximate"].values)
    keys = [None if np.isnan(slopes).all() else slopes.tobytes() for slopes in theory]
    for i, colour in style.own_or_shared(keys):
        _draw_theory(ax, H, theory[i], colour)
    marks.mark_approximate(ax, H, approximate)
    ax.set(xlabel="$H$", ylabel="slope of log error")
    left_out = any_asymptotic and (view.fits["slope"].notnull() & ~view.fits["asymptotic"]).any()
    remark = "asymptotic slopes only" if left_out else ""
    return panel.finish([theory_remark(view.fits.get("theory")), remark])


def _draw_slopes(ax: Axes, fits: xr.Dataset, look: style.Look) -> None:
    low = fits["slope_low"].values
    high = fits["slope_high"].values
    style.intervals(ax, fits["H"].values, fits["slope"].values, low, high, **look)


def _draw_theory(ax: Axes, H: Array, slopes: Array, colour: str) -> None:
    """Draw theory's slopes in a band of the verdict's tolerance.

    Those of a known rate are drawn as its smooth curve, which the legend names. Any others go
    from one H to the next, in this `colour`.
    """
    H = H[~np.isnan(slopes)]
    slopes = slopes[~np.isnan(slopes)]
    rate = next((rate for rate in _KNOWN_RATES if np.allclose(rate.slope(H), slopes)), None)
    if rate:
        x = np.linspace(max(0, H.min() - _H_MARGIN), min(1, H.max() + _H_MARGIN), 100)
        y = rate.slope(x)
        look: style.Look = {"linestyle": rate.linestyle, "color": "black", "label": rate.label}
    else:
        order = np.argsort(H)
        x = H[order]
        y = slopes[order]
        look = {"linestyle": "--", "marker": "_", "color": colour, "label": "theory"}
    ax.plot(x, y, linewidth=1, zorder=1.5, **look)
    label = f"within {TOLERANCE}"
    ax.fill_between(x, y - TOLERANCE, y + TOLERANCE, color=style.SHADE, label=label, zorder=0)
