"""The QQ plot of standardised estimates against the normal law."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import betaincinv, ndtri

from hurst_mc.analysis.estimands import estimates_of
from hurst_mc.analysis.performance import Averaging, Estimates
from hurst_mc.analysis.shape import over_replicates
from hurst_mc.analysis.truth import how_to_give_one
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.report.figures import legends, style
from hurst_mc.report.figures.figure_text import symbol_of
from hurst_mc.report.figures.panel import File, Panel, documented
from hurst_mc.report.wording import Labels

_MOST_POINTS = 200  # of a series, evenly spread along the x axis, so the tails keep all theirs


class _Sample(NamedTuple):
    series: int  # its index among all, so that it has one colour in every panel
    label: str
    ordered: Array


@documented
def plot_qq(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    estimand: str | None = None,
    truth: Any = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw the quantiles of (estimate − truth) / se against those of N(0, 1), by estimator.

    An estimator that gives no standard error is left out. If none of the selected ones gives any,
    each is standardised by the mean and the SD of its estimates, which shows their shape alone.
    The grey band is that of the series with the fewest estimates.

    Parameters
    ----------
    estimand, truth
        As in `summarize`, for one estimand.
    """
    panel = Panel(ax, legend, labels, width, save)
    name, question, selection = panel.one_estimand(ds, estimand, truth, selection)
    view = panel.narrow(ds, selection, keep=["estimator"], estimand=name)
    by_se = bool(estimates_of(view.ds, name, Averaging()).has_se.any())
    samples = []
    for i, (label, one) in enumerate(panel.series(view, lone_label="estimator")):
        estimates = estimates_of(one.ds, name, Averaging())
        if by_se:
            values = _over_se(estimates, question.truth_of(one.ds, name), one.ds, name)
        else:
            values = _over_sd(estimates)
        if values.size:
            samples.append(_Sample(i, label + _remarks(estimates, values, one.ds), np.sort(values)))

    ax = panel.ax
    for index, label, ordered in samples:
        ranks, quantiles = _shown_ranks(ordered.size)
        look = style.series(index, label=label, linestyle="none", markersize=2.2)
        ax.plot(quantiles, ordered[ranks], **look)
    if samples:
        _draw_normal_law(ax, min(sample.ordered.size for sample in samples))
    standardised = "(estimate − truth) / se" if by_se else "(estimate − mean) / SD"
    ax.set(xlabel="quantile of $N(0, 1)$", ylabel=f"{symbol_of(name)}: {standardised}")
    return panel.finish([] if samples else ["(no estimates that vary)"])


def _over_se(estimates: Estimates, truth: xr.DataArray, ds: xr.Dataset, name: str) -> Array:
    """Return each error over its own standard error."""
    used = estimates.has_se & (estimates.se > 0)
    if used.any() and not truth.count():
        raise InputError(f"a QQ plot needs a truth, and {how_to_give_one(name)}")
    errors = estimates.value - over_replicates(truth, ds).values
    return errors[used] / estimates.se[used]


def _over_sd(estimates: Estimates) -> Array:
    """Return the estimates with mean 0 and SD 1; or none, if they do not vary."""
    values = estimates.value[estimates.defined]
    if not values.size or np.ptp(values) == 0:
        return np.array([])
    return (values - values.mean()) / values.std(ddof=1)


def _remarks(estimates: Estimates, shown: Array, ds: xr.Dataset) -> str:
    """Return what the legend must add to the label of one estimator in one cell."""
    remarks = [legends.APPROXIMATE.label] if np.any(ds.get("approximate", 0) == 1) else []
    if left_out := estimates.exists.sum() - shown.size:
        remarks.append(f"{left_out:,} left out")
    return f" ({', '.join(remarks)})" if remarks else ""


def _shown_ranks(count: int) -> tuple[Array, Array]:
    """Return the ranks to draw, from 0, with their normal quantiles at Blom's positions."""
    quantiles = ndtri((np.arange(count) + 0.625) / (count + 0.25))
    evenly = np.linspace(quantiles[0], quantiles[-1], _MOST_POINTS)
    ranks = np.arange(count)
    if count > _MOST_POINTS:
        ranks = np.unique(np.searchsorted(quantiles, evenly))
    return ranks, quantiles[ranks]


def _draw_normal_law(ax: Axes, count: int) -> None:
    """Draw the diagonal, and the range that holds each order statistic of so many normals 95 times
    in 100. The k-th of uniform values has a beta law."""
    ranks, quantiles = _shown_ranks(count)
    low, high = (ndtri(betaincinv(ranks + 1, count - ranks, p)) for p in (0.025, 0.975))
    ax.fill_between(quantiles, low, high, color="#DDDDDD", linewidth=0, label=legends.BAND.label)
    ax.axline((0, 0), slope=1, color="black", linestyle=":", linewidth=1.2)
